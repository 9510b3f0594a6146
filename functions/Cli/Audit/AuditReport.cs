using Tollgate.Protocol;

namespace Tollgate.Cli;

internal enum DifferenceKind
{
    /// <summary>There is a receipt, and the authorization is unspent.</summary>
    NotOnChain,

    /// <summary>The authorization was spent, but not in the receipt's transaction.</summary>
    OtherTransaction,

    OtherAmount,

    OtherPayee,

    /// <summary>An authorization paid our payee, and the ledger has no receipt.</summary>
    NoReceipt,
}

/// <summary>One payment on which the ledger and the chain disagree.</summary>
internal sealed record Difference(DifferenceKind Kind, Network Network, string Id, Address Payer, Bytes32 Nonce, TransactionId Transaction, string Detail);

/// <summary>What was compared on one network.</summary>
/// <param name="Name">The network's name in the settings.</param>
/// <param name="Receipts">Receipts of the period.</param>
/// <param name="Transfers">Authorizations that paid our payee in the period.</param>
/// <param name="InFlight">Those of them that the shop is still to record.</param>
internal sealed record NetworkAudit(string Name, int Receipts, int Transfers, int InFlight);

/// <summary>The outcome. <paramref name="Unchecked"/> says what could not be compared, and why.</summary>
internal sealed record AuditReport(
    DateTimeOffset From, DateTimeOffset To, IReadOnlyList<NetworkAudit> Networks, IReadOnlyList<Difference> Differences, IReadOnlyList<string> Unchecked);
