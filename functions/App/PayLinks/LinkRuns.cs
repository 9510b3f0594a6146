using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>Runs a paid link's call once, on whichever instance is asked first, and gives every repeat the stored result.</summary>
internal sealed class LinkRuns(LinkBook links, LinkBalances balances, ILedgerStore store, TimeProvider time)
{
    // Longer than a prepaid call's reservation, so that a dead run's money is free again when the next begins.
    private static readonly TimeSpan Margin = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Persistence = TimeSpan.FromMinutes(10);

    private static readonly Answer Gone = Answer.Error(410, "EXPIRED", "This call is no longer kept.");

    public static Answer Running { get; } = Answer.Error(503, "RUNNING", "The call is paid for and still running.").RetryAfter(2);

    /// <param name="id">The link, which has been paid.</param>
    /// <param name="tool">Its tool.</param>
    /// <param name="run">Takes the stored arguments to the gate.</param>
    /// <param name="caller">Ends only the wait for another's run.</param>
    public async Task<Answer> FinishAsync(string id, Tool tool, Func<byte[], Task<Answer>> run, CancellationToken caller)
    {
        for (var since = time.GetTimestamp(); time.GetElapsedTime(since) < Patience; await Task.Delay(Pause, time, caller))
        {
            var (now, dead) = (time.GetUtcNow(), (LinkRun?)null);
            var mine = new LinkRun(LinkSecret.NewNonce(), now + tool.Timeout + Margin + (tool.MayAnswerWithFile ? OpenStream.Limit : default));
            var link = await time.InsistAsync(() => links.ChangeAsync(id, current =>
            {
                if (current.ResultType is not null || current.Run?.Until > now)
                {
                    return current;
                }

                dead = current.Run;
                return current with { Run = mine };
            }));
            if (link is not { ResultType: null })
            {
                return link is not null && await store.GetBlobAsync(LinkBook.ResultOf(id, link.Run!), caller) is { } body ? new Answer(200, link.ResultType, body) : Gone;
            }

            if (link.Run == mine)
            {
                await (dead is null ? Task.CompletedTask : ClearUpAsync(link, dead));
                return await RunAsync(id, mine, run);
            }
        }

        return Running;
    }

    private async Task ClearUpAsync(PayLink link, LinkRun dead)
    {
        await balances.RefundLostRunAsync(link);
        await store.DeleteBlobAsync(LinkBook.ResultOf(link.Id, dead), CancellationToken.None);
    }

    private async Task<Answer> RunAsync(string id, LinkRun mine, Func<byte[], Task<Answer>> run)
    {
        var answer = await store.GetBlobAsync(LinkBook.ArgumentsOf(id), CancellationToken.None) is { } arguments ? await run(arguments) : Gone;
        if (!await TryEndAsync(id, mine, answer))
        {
            // The buyer may have been charged, so the answer goes out.
            _ = KeepEndingAsync(id, mine, answer);
        }

        return answer;
    }

    /// <summary>An outage must not turn a result that was delivered into a lost run, which is refunded and repeated.</summary>
    private async Task KeepEndingAsync(string id, LinkRun mine, Answer answer)
    {
        // Beyond its time too: a lapsed run can be ended until another takes its place.
        do
        {
            await Task.Delay(RetryPause, time);
        }
        while (!await TryEndAsync(id, mine, answer) && time.GetUtcNow() < mine.Until + Persistence);
    }

    private async Task<bool> TryEndAsync(string id, LinkRun mine, Answer answer)
    {
        try
        {
            await time.InsistAsync(() => answer.Status < 400 ? KeepAsync(id, mine, answer) : links.ChangeAsync(id, link => link.Run == mine ? link with { Run = null } : link));
            return true;
        }
        catch (LedgerUnavailableException)
        {
            return false;
        }
    }

    private async Task<PayLink?> KeepAsync(string id, LinkRun mine, Answer answer)
    {
        await store.PutBlobAsync(LinkBook.ResultOf(id, mine), answer.Body, CancellationToken.None);
        var link = await links.ChangeAsync(id, current => current.Run == mine ? current with { ResultType = answer.ContentType ?? "" } : current);
        await store.DeleteBlobAsync(link?.Run == mine ? LinkBook.ArgumentsOf(id) : LinkBook.ResultOf(id, mine), CancellationToken.None);
        return link;
    }
}
