namespace Tollgate.Ledger;

/// <summary>Payment records and their stored results. Inserting a record is what claims an authorization.</summary>
internal sealed class PaymentBook(ILedgerStore store)
{
    /// <summary>A record is rewritten at each step, so a larger result goes into a blob once.</summary>
    public const int MaxInlineBytes = 16 * 1024;

    public IdentifierBook Identifiers { get; } = new(store);

    public Task<Stored<PaymentRecord>?> FindAsync(string id) => store.FindAsync<PaymentRecord>(RowOf(id));

    public Task<Stored<PaymentRecord>?> TryAddAsync(PaymentRecord record) => store.TryAddAsync(RowOf(record.Payment.Id), record);

    public Task<Stored<PaymentRecord>?> TryUpdateAsync(Stored<PaymentRecord> current, PaymentRecord next) => store.TryUpdateAsync(current, next);

    public async Task<bool> TryRemoveAsync(Stored<PaymentRecord> current)
    {
        var removed = await store.TryRemoveAsync(current);
        await (removed ? Identifiers.ForgetAsync(current.Value) : Task.CompletedTask);
        return removed;
    }

    /// <summary>Makes a result ready to be written into <paramref name="record"/>.</summary>
    public async Task<StoredResult> SaveResultAsync(PaymentRecord record, ResultHead head, byte[] body)
    {
        if (body.Length <= MaxInlineBytes)
        {
            return new StoredResult(head, body, null);
        }

        var name = BlobOf(record, record.Runs);
        await store.PutBlobAsync(name, body, CancellationToken.None);
        return new StoredResult(head, null, name);
    }

    public async Task<byte[]> LoadResultAsync(StoredResult result) =>
        result.Inline
        ?? await store.GetBlobAsync(result.Blob!, CancellationToken.None)
        ?? throw new LedgerUnavailableException($"The blob {result.Blob} that holds a stored result is missing.");

    /// <summary>Deletes the result's blob, and any that a run wrote just before it died.</summary>
    public async Task DeleteBlobsAsync(PaymentRecord record)
    {
        var runs = record.Result?.Inline is null ? record.Runs : record.Runs - 1;
        for (var run = 1; run <= runs; run++)
        {
            await store.DeleteBlobAsync(BlobOf(record, run), CancellationToken.None);
        }
    }

    private static RowId RowOf(string id) => new("payments", id[..3], id);

    // Named by claim and run, so a run that has lost its lease cannot overwrite its successor's result.
    private static string BlobOf(PaymentRecord record, int run) => $"result-{record.Payment.Id}-{record.HoldId}-{run}";
}
