using System.Security.Cryptography;
using System.Text;
using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>The claim that a <c>payment-identifier</c> stands for.</summary>
internal sealed record IdentifierOwner(string PaymentId, string HoldId)
{
    public static IdentifierOwner Of(PaymentRecord record) => new(record.Payment.Id, record.HoldId);
}

/// <summary>
/// Gives each of a payer's identifiers to one payment at a time. A row is written after its payment's record and
/// removed after it, so one that leads to no record is free for the taking.
/// </summary>
internal sealed class IdentifierBook(ILedgerStore store)
{
    public const string Table = "identifiers";

    /// <summary>A hash, since an identifier is what opens a secret result.</summary>
    public static string KeyOf(Address payer, string identifier) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{payer.Lower}/{identifier}")).AsSpan(0, 20));

    public Task<Stored<IdentifierOwner>?> FindAsync(string key) => store.FindAsync<IdentifierOwner>(RowOf(key));

    /// <summary>Null if the row is no longer <paramref name="current"/>.</summary>
    public Task<Stored<IdentifierOwner>?> TryTakeAsync(PaymentRecord record, Stored<IdentifierOwner>? current) =>
        current is null ? store.TryAddAsync(RowOf(record.IdentifierKey!), IdentifierOwner.Of(record)) : store.TryUpdateAsync(current, IdentifierOwner.Of(record));

    public async Task ForgetAsync(PaymentRecord removed)
    {
        if (removed.IdentifierKey is { } key && await FindAsync(key) is { } row && row.Value == IdentifierOwner.Of(removed))
        {
            await store.TryRemoveAsync(row);
        }
    }

    private static RowId RowOf(string key) => new(Table, key[..3], key);
}
