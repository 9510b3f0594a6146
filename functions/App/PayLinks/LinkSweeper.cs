using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>Forgets links. The provider is asked first, so that a card payment that nobody came back for still reaches its account.</summary>
internal sealed class LinkSweeper(LinkBook links, LinkDesk desk, LinkBalances balances, TimeProvider time) : IChore
{
    /// <summary>For clocks that disagree, and for a payment or a run that began just in time.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromMinutes(15);

    private static readonly TimeSpan AskAgainAfter = TimeSpan.FromHours(1);
    private static readonly TimeSpan AskFor = TimeSpan.FromDays(30);

    public Task RunAsync(CancellationToken cancellationToken) => Task.WhenAll(Shards.All.Select(async shard =>
    {
        await foreach (var due in links.ListDueAsync(shard, cancellationToken))
        {
            await (await SweepAsync(due.Value) is { } next ? links.ScheduleAsync(due.Value, next) : links.RemoveAsync(due.Value));
            await links.UnscheduleAsync(due);
        }
    }));

    /// <summary>When to look again. Null when the link can go.</summary>
    private async Task<DateTimeOffset?> SweepAsync(string id)
    {
        var (link, now) = (await links.FindAsync(id), time.GetUtcNow());
        var status = link is null ? LinkStatus.Canceled : await desk.PollAsync(link);

        // Whole hours from the deadline, so that timers that overlap write the same row.
        var again = link?.PayBy + Grace + (AskAgainAfter * (Math.Floor((now - link?.PayBy - Grace).GetValueOrDefault() / AskAgainAfter) + 1));
        if (status is LinkStatus.Paid or LinkStatus.Pending && now < link!.KeepUntil + Grace)
        {
            return status == LinkStatus.Paid ? link.KeepUntil + Grace : again;
        }

        await (link is { Run: not null, ResultType: null } ? balances.RefundLostRunAsync(link) : Task.CompletedTask);
        await links.EraseAsync(id, link?.Run);
        return status == LinkStatus.Pending && now < link!.PayBy + AskFor ? again : null;
    }
}
