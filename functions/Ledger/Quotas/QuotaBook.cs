using System.Security.Cryptography;

namespace Tollgate.Ledger;

/// <summary>So many uses in each window. Windows are counted from the Unix epoch, so an hour is a clock hour and a day is a UTC day.</summary>
/// <param name="Name">Whose uses, of what. It is stored only as a hash.</param>
/// <param name="Uses">At most <see cref="QuotaBook.MaxUses"/>.</param>
/// <param name="Per">The window, in whole seconds.</param>
internal sealed record Quota(string Name, int Uses, TimeSpan Per);

/// <summary>An attempt to take a use.</summary>
/// <param name="Row">The window's row.</param>
/// <param name="Id">Names the use within it; null when none was left.</param>
/// <param name="Left">The uses that remain.</param>
/// <param name="SecondsToReset">Until the next window.</param>
internal sealed record QuotaUse(RowId Row, string? Id, int Left, int SecondsToReset);

/// <summary>Quotas that are exact across instances. A window's row names each use, so a write whose reply was lost is not counted twice.</summary>
internal sealed class QuotaBook(ILedgerStore store, TimeProvider time)
{
    public const int MaxUses = 1000;

    private readonly RowLanes<string[], Func<string[]?, string[]?>> _lanes =
        new(store, time, (stored, changes) => new(changes.Aggregate(stored, (uses, change) => change(uses))));

    public async Task<QuotaUse> TakeAsync(Quota quota)
    {
        var (now, length) = (time.GetUtcNow().ToUnixTimeSeconds(), (long)quota.Per.TotalSeconds);
        var ends = now - (now % length) + length;
        var (row, id) = (ExpiringRows.IdOf($"quota {quota.Name}", DateTimeOffset.FromUnixTimeSeconds(ends)), RandomNumberGenerator.GetHexString(12, lowercase: true));
        var after = await _lanes.ChangeAsync(row, uses => uses?.Length >= quota.Uses || uses?.Contains(id) == true ? uses : [.. uses ?? [], id]) ?? [];
        return new(row, after.Contains(id) ? id : null, Math.Max(0, quota.Uses - after.Length), (int)(ends - now));
    }

    public Task GiveBackAsync(QuotaUse use) => _lanes.ChangeAsync(use.Row, uses => uses?.Contains(use.Id) == true ? Array.FindAll(uses, id => id != use.Id) : uses);
}
