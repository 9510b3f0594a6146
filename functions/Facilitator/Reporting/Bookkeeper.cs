using Tollgate.Ledger;

namespace Tollgate.Facilitator;

/// <summary>The timer's work for the operator: decides how far receipts can be rolled up, and which of them are revenue.</summary>
internal sealed class Bookkeeper(Rails rails, Rollup rollup, ReceiptBook receipts, PaymentBook payments, HoldBook holds, FailureBook failures, TimeProvider time)
{
    /// <summary>Allows for clocks that differ, and for the time between reading the clock and closing a record.</summary>
    public static readonly TimeSpan Margin = TimeSpan.FromMinutes(1);

    private const int Concurrency = 64;

    /// <summary>Our own sales, and those of another gate that pays to our address.</summary>
    public bool IsOurs(Receipt receipt) => receipt.Tool is not null || rails.Find(receipt.Network, receipt.Asset)?.Network.PayTo == receipt.PayTo;

    /// <summary>True when no backlog is left.</summary>
    public async Task<bool> RunAsync(CancellationToken cancellationToken)
    {
        await failures.SweepAsync(time.GetUtcNow(), cancellationToken);
        return await rollup.AdvanceAsync(await WatermarkAsync(cancellationToken), IsOurs, cancellationToken);
    }

    /// <summary>The holds of all payers, oldest first.</summary>
    public async Task<List<(Purse Purse, Hold Hold)>> ListHoldsAsync(CancellationToken cancellationToken) =>
        [.. (await Task.WhenAll(Shards.All.Select(shard => holds.ListAsync(shard, cancellationToken))))
            .SelectMany(rows => rows).SelectMany(row => row.Holds, (row, hold) => (row.Purse, Hold: hold)).OrderBy(held => held.Hold.At)];

    /// <summary>
    /// A receipt bears the time at which its record closed, and the hold stays until the receipt is written. So only a
    /// settled record without its receipt keeps the watermark back. A stuck payment does not: it will close later than now.
    /// </summary>
    private async Task<DateTimeOffset> WatermarkAsync(CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        var watermark = now - Margin;
        foreach (var some in (await ListHoldsAsync(cancellationToken)).TakeWhile(held => held.Hold.At < now - (Margin / 2)).Chunk(Concurrency))
        {
            watermark = (await Task.WhenAll(some.Select(held => OwedSinceAsync(held.Hold.PaymentId(held.Purse))))).Append(watermark).Min();
        }

        return watermark;

        async Task<DateTimeOffset> OwedSinceAsync(string id) =>
            await payments.FindAsync(id) is { Value: { State: PaymentState.Settled } record } && !await receipts.HasAsync(record, cancellationToken) ? record.ClosedAt : now;
    }
}
