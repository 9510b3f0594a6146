namespace Tollgate.Protocol;

/// <summary>How a payment's money moves. The ledger stores these names.</summary>
internal enum TransferMethod
{
    /// <summary>Scheme <c>exact</c> by the token's own <c>transferWithAuthorization</c>. A message or row that names no method means this one.</summary>
    Eip3009,
}

internal static class TransferMethods
{
    /// <summary>Who keeps the method's nonces. Two payments with one keeper, payer and nonce are rivals, of which at most one can settle.</summary>
    public static string NonceKeeper(this TransferMethod method, Address asset) => method switch
    {
        TransferMethod.Eip3009 => asset.Lower,
        _ => $"{method}:{asset.Lower}",
    };
}
