using System.Globalization;
using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>What a relayer's nonce is spent on. The call stays the same through replacements, unless it expires and becomes an empty one.</summary>
/// <param name="Nonce">The relayer's transaction nonce.</param>
/// <param name="PaymentIds">The payments that it carries; none when it runs an errand or only fills a gap.</param>
/// <param name="Raw">The newest signed transaction.</param>
/// <param name="Hashes">Every version that was ever signed, oldest first. Any of them may be the one mined.</param>
/// <param name="SignedAt">When the newest was signed.</param>
/// <param name="SignedAtBlock">The chain's height at that time.</param>
/// <param name="CreatedAt">When the first was signed.</param>
/// <param name="Expires">When its errand or the last of its payments expires; null for an empty call.</param>
internal sealed record RelayedTransaction(
    long Nonce, IReadOnlyList<string> PaymentIds, byte[] Raw, IReadOnlyList<Bytes32> Hashes,
    DateTimeOffset SignedAt, long SignedAtBlock, DateTimeOffset CreatedAt, DateTimeOffset? Expires)
{
    /// <summary>The id of the plain call that it carries in place of payments.</summary>
    public string? Errand { get; init; }

    /// <summary>Once an errand has expired: the index of the first version that is an empty call.</summary>
    public int? EmptyFrom { get; init; }

    /// <summary>The wallet that it deploys before that wallet's payment.</summary>
    public Address? Deploys { get; init; }

    /// <summary>A ceiling below the network's, in wei, while it carries a fee that must cover its gas.</summary>
    public Amount? MaxFeePerGas { get; init; }

    /// <summary>Whether this version makes the errand's call.</summary>
    public bool RunsErrand(Bytes32 version) => Errand is not null && Hashes.Take(EmptyFrom ?? Hashes.Count).Contains(version);
}

/// <summary>
/// One relayer's transactions, a row for each nonce. Inserting the row allots the nonce and stores the signed
/// transaction in one step, so no nonce is ever taken without a transaction that any instance can send.
/// </summary>
internal sealed class RelayLog(ILedgerStore store, Network network, Address relayer)
{
    private const string Table = "relay";

    private readonly string _partition = $"{network}_{relayer.Lower}";

    public Task<Stored<RelayedTransaction>?> FindAsync(long nonce) => store.FindAsync<RelayedTransaction>(RowOf(nonce));

    public Task<Stored<RelayedTransaction>?> TryAddAsync(RelayedTransaction transaction) => store.TryAddAsync(RowOf(transaction.Nonce), transaction);

    public Task<Stored<RelayedTransaction>?> TryUpdateAsync(Stored<RelayedTransaction> current, RelayedTransaction next) => store.TryUpdateAsync(current, next);

    public Task RemoveAsync(Stored<RelayedTransaction> transaction) => store.TryRemoveAsync(transaction);

    /// <summary>The rows from one nonce up to but not including another.</summary>
    public IAsyncEnumerable<Stored<RelayedTransaction>> ListAsync(long from, long to = long.MaxValue) =>
        store.ListAsync<RelayedTransaction>(new RowRange(Table, _partition, KeyOf(from), KeyOf(to), PageSize: 50));

    private static string KeyOf(long nonce) => nonce.ToString("D19", CultureInfo.InvariantCulture);

    private RowId RowOf(long nonce) => new(Table, _partition, KeyOf(nonce));
}
