using System.Security.Cryptography;
using System.Text;

namespace Tollgate.Ledger;

/// <summary>
/// Rows that matter only until a time that all instances can work out, such as a used proof or a quota's window.
/// The time leads the key, so the sweep reads only what has expired.
/// </summary>
internal sealed class ExpiringRows(ILedgerStore store, TimeProvider time) : IChore
{
    public const string Table = "expiring";

    // For clocks that disagree, and requests that were judged just before the end.
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(5);

    /// <summary>The row for <paramref name="name"/>, which may be any text and is stored only as a hash.</summary>
    public static RowId IdOf(string name, DateTimeOffset expires)
    {
        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name)).AsSpan(0, 20));
        return new(Table, Shards.Of(hash), $"{TimeKey.Of(expires)}-{hash}");
    }

    public Task RunAsync(CancellationToken cancellationToken) => Task.WhenAll(Shards.All.Select(async shard =>
    {
        await foreach (var rows in store.ScanAsync(new RowRange(Table, shard, To: TimeKey.Of(time.GetUtcNow() - Grace)), cancellationToken).Chunk(16))
        {
            await Task.WhenAll(rows.Select(row => store.DeleteAsync(row, cancellationToken)));
        }
    }));
}
