using System.Security.Cryptography;
using System.Text;

namespace Tollgate.Ledger;

/// <summary>
/// Licences, a row each. An id is a hash of the holder, then of the SKU, then of what made it. So an id alone finds
/// its row, a wallet's licences are one range of keys, and one payment can make only one licence.
/// </summary>
internal sealed class LicenceBook(ILedgerStore store, TimeProvider time)
{
    public const string Table = "licences";
    public const int MaxRunning = 1000;

    private const int PartLength = 16;

    private readonly RowLanes<Licence, Func<Licence, Licence>> _lanes = new(store, time, (row, changes) =>
        ValueTask.FromResult(row is null ? null : changes.Aggregate(row, (licence, change) => change(licence))));

    public static string IdOf(string holder, string sku, string cause) => Part(holder) + Part(sku) + Part(cause);

    public static bool IsId(string id) => id.Length == 3 * PartLength && id.All(char.IsAsciiHexDigitLower);

    /// <summary>Adds the licence unless it is there already, in which case its uses and any revocation stand.</summary>
    public Task AddAsync(Licence licence) => store.TryAddAsync(RowOf(licence.Id), licence);

    /// <summary>Adds the licence that a settled payment has bought, if any.</summary>
    public Task IssueAsync(PaymentRecord record) => record is { Licence: { } order, Payment: var payment }
        ? AddAsync(new Licence(order.IdFor(payment), order.HolderFor(payment), order.Terms, record.ClosedAt)
        {
            Paid = new(order.Price, payment.Network.NameIn(1), record.Settlement!.Transaction.ToWire()),
            PurchaseCounts = true,
        })
        : Task.CompletedTask;

    public async Task<Licence?> FindAsync(string id) => IsId(id) ? (await store.FindAsync<Licence>(RowOf(id)))?.Value : null;

    /// <summary>The licence that a wallet should use now: one without a limit, or else the first to end. If none is active, the last that was.</summary>
    public async Task<Licence?> FindAsync(string holder, string sku)
    {
        var now = time.GetUtcNow();
        var held = await HeldAsync(holder, sku).ToListAsync();
        return held.Where(licence => licence.StatusAt(now) == LicenceStatus.Active)
            .OrderBy(licence => licence.Terms.Uses is not null)
            .ThenBy(licence => licence.Running.Count(use => use.Until > now) >= licence.UsesLeft)
            .ThenBy(licence => licence.Terms.Uses is null ? now - licence.Until : licence.Until - now)
            .FirstOrDefault() ?? held.MaxBy(licence => licence.From);
    }

    public IAsyncEnumerable<Licence> HeldAsync(string holder, string? sku = null)
    {
        var prefix = Part(holder) + (sku is null ? "" : Part(sku));
        return store.ListAsync<Licence>(new RowRange(Table, ShardOf(prefix), prefix, prefix + "~"))
            .Select(row => row.Value).Where(licence => licence.Holder == holder && (sku is null || licence.Terms.Sku == sku));
    }

    /// <summary>Every licence after the one named, shard by shard, read only as far as it is consumed.</summary>
    public IAsyncEnumerable<Licence> ListAsync(string? after, int pageSize) =>
        Shards.All.SkipWhile(shard => after is not null && shard != ShardOf(after)).ToAsyncEnumerable()
            .SelectMany(shard => store.ListAsync<Licence>(new RowRange(Table, shard, after is not null && shard == ShardOf(after) ? after + "~" : null, PageSize: pageSize)))
            .Select(row => row.Value);

    /// <summary>Sets a use aside if one is free. The row that is returned lists it among the running if so.</summary>
    public Task<Licence?> ReserveAsync(string id, LicenceUse use) => _lanes.ChangeAsync(RowOf(id), licence =>
    {
        var now = time.GetUtcNow();
        var running = licence.Running.Where(other => other.Until > now).ToList();
        return licence.Running.Contains(use) || licence.StatusAt(now) != LicenceStatus.Active || running.Count >= Math.Min(licence.UsesLeft ?? 0, MaxRunning)
            ? licence
            : licence with { Running = [.. running, use] };
    });

    /// <summary>Counts a use that was set aside, or gives it back. Either happens once.</summary>
    public Task<Licence?> EndAsync(string id, LicenceUse use, bool counts) => _lanes.ChangeAsync(RowOf(id), licence =>
        licence.Running.Contains(use) ? licence with { Running = [.. licence.Running.Where(other => other != use)], Used = licence.Used + (counts ? 1 : 0) } : licence);

    /// <summary>Gives back the use of a purchase whose result nobody got.</summary>
    public Task ForgivePurchaseAsync(string id) => _lanes.ChangeAsync(RowOf(id), licence => licence.PurchaseCounts ? licence with { PurchaseCounts = false } : licence);

    /// <summary>Null when there is no such licence.</summary>
    public async Task<Licence?> RevokeAsync(string id) =>
        IsId(id) ? await _lanes.ChangeAsync(RowOf(id), licence => licence.RevokedAt is null ? licence with { RevokedAt = time.GetUtcNow() } : licence) : null;

    private static string Part(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)).AsSpan(0, PartLength / 2));

    private static string ShardOf(string id) => Shards.Of(id[..PartLength]);

    private static RowId RowOf(string id) => new(Table, ShardOf(id), id);
}
