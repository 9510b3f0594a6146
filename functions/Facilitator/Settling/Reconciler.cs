using Microsoft.Extensions.Logging;
using Tollgate.Ledger;

namespace Tollgate.Facilitator;

/// <summary>
/// The timer's work: finishes what dead instances left and sweeps what has expired. It reads only the holds and
/// the lists that are due, so its cost follows the work in flight and not the ledger's size. Runs may overlap.
/// </summary>
internal sealed partial class Reconciler(
    Rails rails, Claims claims, Settler settler, Closer closer, PaymentBook payments, HoldBook holds, DueBook due,
    Bookkeeper bookkeeper, TimeProvider time, ILogger<Reconciler> logger)
{
    private const int Concurrency = 64;

    private static readonly TimeSpan StaleAfter = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan SettleWait = TimeSpan.FromSeconds(10);

    // Time for a slow request to go on, or for the buyer to come back, before a claim is dropped.
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(2);

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        await Task.WhenAll(rails.All.Select(rail => TryAsync(rail.Network.Name, rail.TendAsync)));
        await Task.WhenAll(Shards.All.Select(shard => TryAsync($"holds {shard}", () => FinishAsync(shard, cancellationToken))));
        await Task.WhenAll(Shards.All.Select(shard => TryAsync($"due {shard}", () => SweepAsync(shard, cancellationToken))));
        await TryAsync("the rollup", () => bookkeeper.RunAsync(cancellationToken));
    }

    private async Task FinishAsync(string shard, CancellationToken cancellationToken)
    {
        var staleBefore = time.GetUtcNow() - StaleAfter;
        var stale = (await holds.ListAsync(shard, cancellationToken))
            .SelectMany(row => row.Holds.Where(hold => hold.At < staleBefore).Select(hold => (row.Purse, Hold: hold)));
        foreach (var some in stale.Chunk(Concurrency))
        {
            await Task.WhenAll(some.Select(held => TryAsync($"hold {held.Hold.Id}", () => FinishAsync(held.Purse, held.Hold, cancellationToken))));
        }
    }

    private async Task FinishAsync(Purse purse, Hold hold, CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        var entry = await payments.FindAsync(hold.PaymentId(purse));
        if (entry is null || entry.Value.HoldId != hold.Id)
        {
            // Its request died before it claimed anything.
            await (now - hold.At > Grace ? holds.RemoveAsync(purse, hold.Id) : Task.CompletedTask);
        }
        else if (entry.Value.State == PaymentState.Settling)
        {
            await settler.SettleAsync(entry, SettleWait, cancellationToken);
        }
        else if (entry.Value.IsClosed)
        {
            if (now - entry.Value.ClosedAt > Claims.HoldLinger && await closer.ReviewAsync(entry) is { } closed)
            {
                await closer.RetireAsync(closed.Value, hold.Id);
            }
        }
        else if (now - entry.Value.LeaseUntil > Grace && await closer.ReviewAsync(entry) is { Value.State: PaymentState.Claimed })
        {
            await claims.TryReleaseAsync(entry);
        }
    }

    private async Task SweepAsync(string shard, CancellationToken cancellationToken)
    {
        await foreach (var list in due.ListDueAsync(shard, time.GetUtcNow(), cancellationToken))
        {
            var swept = true;
            foreach (var some in list.Value.PaymentIds.Chunk(Concurrency / 4))
            {
                swept &= Array.TrueForAll(await Task.WhenAll(some.Select(id => TryAsync($"payment {id}", () => SweepAsync(id)))), done => done);
            }

            await (swept ? due.RemoveAsync(list) : Task.CompletedTask);
        }
    }

    private async Task SweepAsync(string id)
    {
        if (await payments.FindAsync(id) is not { } entry)
        {
            return;
        }

        // Claimed again since its release, perhaps by a late write whose hold is gone.
        if (!entry.Value.IsClosed)
        {
            await holds.AddAsync(entry.Value.Payment.Purse, Hold.Of(entry.Value));
            return;
        }

        // The last look. A failed payment may have been paid after all, and whoever saw that may have died before the receipt.
        if (entry.Value.KeepUntil != default)
        {
            entry = await closer.ReviewAsync(entry) ?? entry;
        }

        var (record, now) = (entry.Value, time.GetUtcNow());
        var keepUntil = record.KeepUntil > record.LeaseUntil ? record.KeepUntil : record.LeaseUntil;
        if (now < keepUntil)
        {
            await due.AddAsync(id, keepUntil);
            return;
        }

        if (await closer.RefundAsync(entry) is not { } last)
        {
            await due.AddAsync(id, now);
            return;
        }

        // The record outlives its result for as long as the authorization is valid, so that it cannot be claimed again.
        await payments.DeleteBlobsAsync(record);
        var expires = record.Payment.Authorization.Expires() + Grace;
        if (now < expires)
        {
            var emptied = await payments.TryUpdateAsync(last, last.Value with { Result = null, Attestation = null, Runs = 0, KeepUntil = default });
            await due.AddAsync(id, emptied is null ? now : expires);
        }
        else if (!await payments.TryRemoveAsync(last))
        {
            await due.AddAsync(id, now);
        }
    }

    /// <summary>One piece of work that fails must not hold up the rest. It stays on its list for the next run.</summary>
    private async Task<bool> TryAsync(string what, Func<Task> work)
    {
        try
        {
            await work();
            return true;
        }
        catch (Exception error) when (error is LedgerUnavailableException or ChainUnavailableException)
        {
            LogPutOff(logger, what, error.Message);
            return false;
        }
    }

    [LoggerMessage(LogLevel.Warning, "The timer put off {What} until its next run: {Problem}")]
    private static partial void LogPutOff(ILogger logger, string what, string problem);
}
