using System.Globalization;
using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>An address whose key we can derive, and the account that gets what arrives there.</summary>
internal sealed record DepositAddress(string AccountId, Address Address, DateTimeOffset CreatedAt);

/// <summary>Every deposit address that was ever given out, newest first. None is forgotten, since money can come at any time.</summary>
internal sealed class DepositBook(ILedgerStore store)
{
    public const string Table = "deposits";

    /// <summary>How many of a shard's newest addresses are in every turn, and how many of its others.</summary>
    public const int PerShard = 32;

    private const string Cursors = "cursors";

    public Task AddAsync(DepositAddress deposit) => store.TryAddAsync(
        new RowId(Table, Shards.Of(deposit.Address.Lower), string.Create(CultureInfo.InvariantCulture, $"{long.MaxValue - deposit.CreatedAt.UtcTicks:D19}-{deposit.Address.Lower}")),
        deposit);

    /// <summary>The addresses to look at now: the newest, where a deposit is most likely, and the next of the rest in rotation.</summary>
    public async Task<List<DepositAddress>> TakeTurnAsync(CancellationToken cancellationToken) =>
        [.. (await Task.WhenAll(Shards.All.Select(shard => TakeTurnAsync(shard, cancellationToken)))).SelectMany(rows => rows).Select(row => row.Value)];

    private async Task<IEnumerable<Stored<DepositAddress>>> TakeTurnAsync(string shard, CancellationToken cancellationToken)
    {
        var (newest, older) = await ReadAsync(shard, null, cancellationToken);
        if (older is null)
        {
            return newest;
        }

        // An empty cursor starts the rotation again. A turn that is lost to a crash comes round with it.
        var id = new RowId(Table, Cursors, shard);
        var cursor = await store.FindAsync<string>(id, cancellationToken);
        var (others, next) = await ReadAsync(shard, string.CompareOrdinal(cursor?.Value, older) > 0 ? cursor!.Value : older, cancellationToken);
        await store.TryPutAsync(id, cursor, next ?? "");
        return newest.Concat(others);
    }

    private async Task<(IEnumerable<Stored<DepositAddress>> Rows, string? Next)> ReadAsync(string shard, string? from, CancellationToken cancellationToken)
    {
        var rows = await store.ListAsync<DepositAddress>(new RowRange(Table, shard, from, PageSize: PerShard + 1), cancellationToken).Take(PerShard + 1).ToListAsync(cancellationToken);
        return (rows.Take(PerShard), rows.ElementAtOrDefault(PerShard)?.Row.Id.Key);
    }
}
