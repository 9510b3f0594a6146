using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>The checks of an authorization that need no chain, in the reference's order.</summary>
internal static class Terms
{
    /// <summary>The least life that the reference asks of an authorization.</summary>
    public static readonly TimeSpan MinimumLife = TimeSpan.FromSeconds(6);

    /// <summary>Null when the authorization pays this offer and lasts at least <paramref name="life"/> longer.</summary>
    public static Refusal? Check(Authorization authorization, Offer offer, DateTimeOffset now, TimeSpan life)
    {
        if (authorization.To != offer.PayTo)
        {
            return new(Reasons.RecipientMismatch, $"The authorization pays {authorization.To}. Sign one that pays {offer.PayTo}.");
        }

        if (authorization.Expires() < now + life)
        {
            return new(Reasons.ValidBefore, $"The authorization expires too soon. Sign one that is valid for at least {life.TotalSeconds:0} more seconds.");
        }

        if (authorization.Starts() > now)
        {
            return new(Reasons.ValidAfter, "The authorization is not valid yet. Sign one with validAfter in the past, such as 0.");
        }

        return authorization.Value != offer.Amount
            ? new(Reasons.ValueMismatch, $"The authorization is for {authorization.Value} units. Sign one for exactly {offer.Amount}.")
            : null;
    }

    /// <summary>Why a signature that does not recover to a payer without code is refused.</summary>
    public static Refusal BadSignature(byte[] signature, Token token) =>
        Erc6492.Wraps(Signature.FromBytes(signature)) ? new(Reasons.FactoryNotAllowed, "The paying wallet is not deployed. Deploy it, then pay.")
        : Ecdsa.HasHighS(signature) ? new(Reasons.NonCanonicalSignature, "The signature's s is in the upper half of the curve, which the token rejects. Send it with low s.")
        : new(Reasons.Signature, $"The signature is not the payer's. Sign TransferWithAuthorization in the domain \"{token.Name}\", version \"{token.Version}\", "
            + $"chain {token.Network.ChainId}, contract {token.Address}, as 65 bytes with v of 27 or 28.");
}
