namespace Tollgate.Protocol;

/// <summary>How a payment's money moves. The ledger stores these names.</summary>
internal enum TransferMethod
{
    /// <summary>Scheme <c>exact</c> by the token's own <c>transferWithAuthorization</c>. A message or row that names no method means this one.</summary>
    Eip3009,

    /// <summary>Scheme <c>exact</c> through Permit2, for any ERC-20.</summary>
    Permit2,

    /// <summary>Scheme <c>upto</c>, through Permit2. The payer signs a cap, and the seller takes what the call cost.</summary>
    Upto,

    /// <summary>Scheme <c>exact</c> by a Solana transaction, which stands where the others have a signature.</summary>
    Solana,
}

internal static class TransferMethods
{
    public static string Scheme(this TransferMethod method) => method == TransferMethod.Upto ? "upto" : Offer.Scheme;

    public static bool UsesPermit2(this TransferMethod method) => method is TransferMethod.Permit2 or TransferMethod.Upto;

    /// <summary>Who keeps the method's nonces. Two payments with one keeper, payer and nonce are rivals, of which at most one can settle.</summary>
    public static string NonceKeeper(this TransferMethod method, Address asset) => method switch
    {
        TransferMethod.Eip3009 => asset.Lower,

        // One set of nonces serves all of a payer's tokens, and both schemes.
        TransferMethod.Permit2 or TransferMethod.Upto => Permit2.Address.Lower,
        _ => $"{method}:{asset.Lower}",
    };
}
