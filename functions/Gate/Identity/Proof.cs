using System.Buffers.Text;
using System.Text;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A caller's claim to a wallet, read and found to be meant for this shop. Its times and signature are still to be checked.</summary>
/// <param name="Wallet">As <see cref="WalletSignatures.Normalize"/> spells it.</param>
/// <param name="Signed">What was signed: a digest for an EVM wallet, and the message for a Solana one.</param>
/// <param name="Signature">As it was sent.</param>
/// <param name="Starts">When it becomes good.</param>
/// <param name="Expires">When it stops being good.</param>
internal sealed record Proof(string Wallet, byte[] Signed, string Signature, DateTimeOffset Starts, DateTimeOffset Expires)
{
    public const string Scheme = "SIWE";

    /// <summary>The life of a challenge, and of a message that states no end.</summary>
    public static readonly TimeSpan UsualLife = TimeSpan.FromMinutes(5);

    /// <summary>Bounds how long a used proof must be remembered.</summary>
    public static readonly TimeSpan MaxLife = TimeSpan.FromHours(1);

    /// <summary>The payment, when the proof is one that is to be collected too.</summary>
    public PaymentPayload? Payment { get; init; }

    /// <summary>Reads what follows <c>Authorization: SIWE</c>.</summary>
    /// <exception cref="WireException">It is malformed, or for another host.</exception>
    public static Proof OfSiwe(string token, Uri shop) =>
        token.Split('.') is [var encoded, var signature] && encoded.Replace('+', '-').Replace('/', '_').TrimEnd('=') is var message && Base64Url.IsValid(message)
            ? OfMessage(Base64Url.DecodeFromChars(message), signature, shop)
            : throw Invalid($"The Authorization header must be {Scheme} <base64url of the message>.<signature>.");

    /// <summary>Reads the answer to a <c>sign-in-with-x</c> challenge.</summary>
    /// <inheritdoc cref="OfSiwe" path="/exception"/>
    public static Proof OfAnswer(string header, Uri shop)
    {
        var fields = X402Headers.Decode(header);
        return OfMessage(Encoding.UTF8.GetBytes(SignInMessage.TextOf(fields)), fields.Text("signature"), shop);
    }

    /// <summary>A transfer names no host. What ties it to this shop is its token and its payee.</summary>
    /// <exception cref="WireException">It does not pay this shop.</exception>
    public static Proof OfPayment(PaymentPayload payload, Quote quote)
    {
        var (rail, offer) = quote.OfferFor(payload);
        if (payload.Network.IsSolana)
        {
            return OfTransfer(payload);
        }

        var signed = payload.Authorization;
        return signed.To == offer.PayTo
            ? new(signed.From.Lower, payload.Digest(rail.Network.Token), payload.Signature.ToWire(), signed.Starts(), signed.Expires()) { Payment = signed.Value.Units.IsZero ? null : payload }
            : throw new WireException(Reasons.RecipientMismatch, $"The authorization is made out to {signed.To}. Sign one for {offer.PayTo}.");
    }

    public static WireException Invalid(string message) => new(Reasons.InvalidPayload, message);

    /// <summary>Without the signature, which is a credential.</summary>
    public override string ToString() => Wallet;

    // A transaction states no end, so it proves a wallet only by being collected, and collecting it checks the payee.
    private static Proof OfTransfer(PaymentPayload payload)
    {
        var (message, signature) = SolanaTransfer.Of(payload.Signature).Signed;
        return payload.Authorization.Value.Units.IsZero
            ? throw Invalid($"On Solana a transfer of 0 does not sign in. Sign the 402's {SignInMessage.Extension} challenge.")
            : new(payload.Authorization.From.Lower, message, Base58Text.Encode(signature), default, default) { Payment = payload };
    }

    private static Proof OfMessage(byte[] text, string signature, Uri shop)
    {
        var message = SignInMessage.Parse(Encoding.UTF8.GetString(text));
        if (!SignInMessage.Names(message.Domain, shop))
        {
            throw Invalid($"The message is for another domain. Sign one for {SignInMessage.DomainOf(shop)}.");
        }

        var wallet = WalletSignatures.Normalize(message.Account) ?? throw Invalid("The message's address must be an EVM or a Solana address.");
        var life = message.Expires - message.IssuedAt ?? UsualLife;
        var room = DateTimeOffset.MaxValue - message.IssuedAt;
        return new(
            wallet,
            Address.TryParse(wallet, out _) ? PersonalMessage.Digest(text) : text,
            signature,
            message.NotBefore > message.IssuedAt ? message.NotBefore.Value : message.IssuedAt,
            message.IssuedAt.ToUniversalTime() + new[] { life, MaxLife, room }.Min());
    }
}
