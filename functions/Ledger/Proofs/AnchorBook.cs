using System.Globalization;
using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>Something to put on the chain: a batch's root, or the leaf of a record of <paramref name="Bytes"/> that goes by itself.</summary>
internal sealed record Anchor(Bytes32 Id, bool IsBatch, DateTimeOffset At, int Bytes = 0);

internal sealed record Anchored(Network Network, Settlement Settlement);

/// <summary>Anchors that wait, those that are mined, and the gas that each day's have been allowed. Batches and records are kept apart, so neither holds up the other.</summary>
internal sealed class AnchorBook(ILedgerStore store)
{
    private const string QueueTable = "anchoring";

    public Task QueueAsync(Anchor anchor) =>
        store.TryAddAsync(new RowId(QueueTable, KindOf(anchor.IsBatch), string.Create(CultureInfo.InvariantCulture, $"{anchor.At.ToUnixTimeSeconds():D12}-{anchor.Id}")), anchor);

    /// <summary>Oldest first.</summary>
    public IAsyncEnumerable<Stored<Anchor>> ListWaitingAsync(bool batches) => store.ListAsync<Anchor>(new RowRange(QueueTable, KindOf(batches)));

    public async Task<Anchored?> FindAsync(Bytes32 id) => (await store.FindAsync<Anchored>(RowOf(id)))?.Value;

    public async Task FinishAsync(Stored<Anchor> waiting, Anchored anchored)
    {
        await store.TryAddAsync(RowOf(waiting.Value.Id), anchored);
        await store.TryRemoveAsync(waiting);
    }

    /// <summary>The gas limits of this UTC day's transactions, by name.</summary>
    public async Task<IReadOnlyDictionary<string, long>> SpentAsync(bool batches, DateTimeOffset now) =>
        (await store.FindAsync<Dictionary<string, long>>(BudgetOf(batches, now)))?.Value ?? [];

    /// <summary>Takes gas from the day's budget, once for each name. False when too little is left.</summary>
    public async Task<bool> TrySpendAsync(bool batches, DateTimeOffset now, string name, long gas, long budget)
    {
        var allowed = false;
        await store.ChangeAsync<Dictionary<string, long>>(BudgetOf(batches, now), spent =>
        {
            spent ??= [];
            var more = gas - spent.GetValueOrDefault(name);
            allowed = more <= 0 || spent.Values.Sum() + more <= budget;
            return allowed && more > 0 ? new(spent) { [name] = gas } : null;
        });
        return allowed;
    }

    private static string KindOf(bool batches) => batches ? "batch" : "individual";

    private static RowId RowOf(Bytes32 id) => new("anchors", Shards.Of(id.ToWire()), id.ToWire());

    private static RowId BudgetOf(bool batches, DateTimeOffset now) =>
        ExpiringRows.IdOf($"anchor gas {KindOf(batches)}", new DateTimeOffset(now.UtcDateTime.Date.AddDays(1), TimeSpan.Zero));
}
