using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>pop402's note of which SKU a wallet wants, with the wallet's signature of a challenge or of a message of its own.</summary>
internal sealed record PaymentMeta(string? Sku, string? Wallet, string? Signature, string? ChallengeId, string? Message)
{
    public const string Header = "X-PAYMENT-META";
    public const string Key = "tollgate/payment-meta";

    public bool ClaimsWallet => (Wallet ?? Signature) is not null;

    /// <exception cref="WireException">It is not base64 of such an object.</exception>
    public static PaymentMeta Decode(string header) => Read(X402Headers.Decode(header));

    /// <summary>A buyer's own <c>expirationDate</c> is not read: the tier says when a licence ends.</summary>
    public static PaymentMeta Read(WireObject meta) => new(
        meta.OptionalText("sku")?.Trim(),
        (meta.OptionalText("payerPubkey") ?? meta.OptionalText("walletAddress"))?.Trim(),
        meta.OptionalText("signature")?.Trim(),
        meta.OptionalText("challengeId")?.Trim(),
        meta.OptionalText("message"));
}
