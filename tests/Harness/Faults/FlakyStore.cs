using Tollgate.Ledger;

namespace Tollgate.Harness;

/// <summary>A real ledger whose writes to chosen rows fail, for faults that need no storage account.</summary>
internal sealed class FlakyStore(ILedgerStore inner) : ILedgerStore
{
    /// <summary>Writes that do not happen.</summary>
    public Func<RowId, bool> Refuses { get; set; } = _ => false;

    /// <summary>Writes that happen, and are reported as failed.</summary>
    public Func<RowId, bool> LosesReply { get; set; } = _ => false;

    public Task<Row> GetAsync(RowId id, CancellationToken cancellationToken) => inner.GetAsync(id, cancellationToken);

    public Task<Row> InsertAsync(RowId id, ReadOnlyMemory<byte> body, CancellationToken cancellationToken) => WriteAsync(id, () => inner.InsertAsync(id, body, cancellationToken));

    public Task<Row> ReplaceAsync(Row current, ReadOnlyMemory<byte> body, CancellationToken cancellationToken) =>
        WriteAsync(current.Id, () => inner.ReplaceAsync(current, body, cancellationToken));

    public Task<bool> DeleteAsync(Row current, CancellationToken cancellationToken) => WriteAsync(current.Id, () => inner.DeleteAsync(current, cancellationToken));

    public IAsyncEnumerable<Row> ScanAsync(RowRange range, CancellationToken cancellationToken) => inner.ScanAsync(range, cancellationToken);

    public Task PutBlobAsync(string name, ReadOnlyMemory<byte> content, CancellationToken cancellationToken) => inner.PutBlobAsync(name, content, cancellationToken);

    public Task<byte[]> GetBlobAsync(string name, CancellationToken cancellationToken) => inner.GetBlobAsync(name, cancellationToken);

    public Task DeleteBlobAsync(string name, CancellationToken cancellationToken) => inner.DeleteBlobAsync(name, cancellationToken);

    public ValueTask DisposeAsync() => inner.DisposeAsync();

    private async Task<T> WriteAsync<T>(RowId id, Func<Task<T>> write)
    {
        var written = Refuses(id) ? throw new LedgerUnavailableException("The write was refused.") : await write();
        return LosesReply(id) ? throw new LedgerUnavailableException("The reply was lost.") : written;
    }
}
