using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>A payment that could not be settled. Its record is soon swept and cannot be listed, so the operator gets this note.</summary>
internal sealed record FailedPayment(string Id, DateTimeOffset At, string? Tool, Purse Purse, Amount Amount, Refusal Failure);

/// <summary>Failed payments, newest first.</summary>
internal sealed class FailureBook(ILedgerStore store)
{
    public const string Table = "failures";

    public static readonly TimeSpan Lifetime = TimeSpan.FromDays(30);

    private const string Partition = "all";
    private const int MaxSwept = 1000;

    /// <summary>Notes a failed payment unless it is noted already.</summary>
    public Task AddAsync(PaymentRecord record) => store.TryAddAsync(
        RowOf(record), new FailedPayment(record.Payment.Id, record.ClosedAt, record.Tool, record.Payment.Purse, record.Taken, record.Failure!));

    public async Task RemoveAsync(PaymentRecord record)
    {
        if (await store.FindAsync<FailedPayment>(RowOf(record)) is { } note)
        {
            await store.TryRemoveAsync(note);
        }
    }

    public ValueTask<List<FailedPayment>> ListAsync(int most, CancellationToken cancellationToken) =>
        store.ListAsync<FailedPayment>(new RowRange(Table, Partition, PageSize: most), cancellationToken).Take(most).Select(row => row.Value).ToListAsync(cancellationToken);

    public async Task SweepAsync(DateTimeOffset now, CancellationToken cancellationToken)
    {
        var swept = 0;
        await foreach (var row in store.ScanAsync(new RowRange(Table, Partition, KeyRange.Before(now - Lifetime)), cancellationToken))
        {
            await store.DeleteAsync(row, cancellationToken);
            if (++swept == MaxSwept)
            {
                break;
            }
        }
    }

    private static RowId RowOf(PaymentRecord record) => new(Table, Partition, KeyRange.KeyOf(record.ClosedAt, record.Payment.Id));
}
