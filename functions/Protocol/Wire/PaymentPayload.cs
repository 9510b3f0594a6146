using System.Buffers;
using System.Text.Json.Nodes;

namespace Tollgate.Protocol;

/// <summary>
/// What a buyer sends. Of the buyer's echo of the offer only the network and asset are kept, to choose
/// among the server's own offers; v1 names no asset.
/// </summary>
internal sealed record PaymentPayload(int Version, Network Network, Address? Asset, Authorization Authorization, Signature Signature, string? Identifier)
{
    public const string IdentifierExtension = "payment-identifier";

    private const string UnlessPermit = "unless the payload is a signed permit in x402 version 2";

    private static readonly SearchValues<char> IdentifierCharacters =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-");

    public TransferMethod Method { get; init; }

    /// <summary>It came in Springmint's dialect, which changes nothing but where it is accepted.</summary>
    public bool IsTransferAuth { get; init; }

    /// <summary>Set when the method uses Permit2.</summary>
    public PermitTerms? Permit { get; init; }

    /// <exception cref="WireException">It is not a payment by a known method, of version 1 or 2.</exception>
    public static PaymentPayload Read(WireObject message)
    {
        var version = message.OptionalText("x402Version") switch
        {
            "1" => 1,
            "2" => 2,
            _ => throw message.Blaming(Reasons.InvalidVersion).Invalid("x402Version", "1 or 2"),
        };
        var accepted = version == 1 ? message : message.Object("accepted");
        var isTransferAuth = version == 2 && accepted.OptionalText("scheme") == TransferAuth.Scheme;
        var network = isTransferAuth ? Offer.ReadNetwork(accepted) : Offer.ReadKind(accepted);
        var payload = message.Object("payload");
        if (network.IsSolana)
        {
            var transfer = SolanaTransfer.Read(payload.Text("transaction"));
            return new PaymentPayload(version, network, transfer.Mint, transfer.ToAuthorization(), transfer.Proof, ReadIdentifier(message)) { Method = TransferMethod.Solana };
        }

        if (!isTransferAuth && MethodOf(accepted, payload, version) is var method && method.UsesPermit2())
        {
            var (permitted, terms) = Permit2Wire.Read(message, method);
            return new PaymentPayload(version, network, terms.Token, permitted, payload.Value<Signature>("signature"), ReadIdentifier(message)) { Method = method, Permit = terms };
        }

        var fields = isTransferAuth ? TransferAuth.AuthorizationIn(message) : payload.Object("authorization");
        var authorization = new Authorization(
            fields.Value<Address>("from"),
            fields.Value<Address>("to"),
            fields.Value<Amount>("value"),
            fields.Value<Amount>("validAfter"),
            fields.Value<Amount>("validBefore"),
            fields.Value<Bytes32>("nonce"));
        return new PaymentPayload(
            version, network, accepted.OptionalValue<Address>("asset"), authorization, payload.Value<Signature>("signature"), ReadIdentifier(message))
        { IsTransferAuth = isTransferAuth };
    }

    /// <summary>A Solana transaction names the payee's token account, and only the offer says whose that is.</summary>
    public Authorization AuthorizationFor(Offer offer) => Network.IsSolana ? SolanaTransfer.Of(Signature).ToAuthorization(offer.PayTo) : Authorization;

    /// <summary>The <c>payload</c> member, which is the same in both versions.</summary>
    public static JsonObject ProofJson(Authorization authorization, Signature signature) => new()
    {
        ["signature"] = signature.ToWire(),
        ["authorization"] = AuthorizationJson(authorization),
    };

    public static JsonObject AuthorizationJson(Authorization authorization) => new()
    {
        ["from"] = authorization.From.ToString(),
        ["to"] = authorization.To.ToString(),
        ["value"] = authorization.Value.ToWire(),
        ["validAfter"] = authorization.ValidAfter.ToWire(),
        ["validBefore"] = authorization.ValidBefore.ToWire(),
        ["nonce"] = authorization.Nonce.ToWire(),
    };

    /// <summary>The hash that an EVM payer has signed, if this is a payment in <paramref name="token"/>.</summary>
    public byte[] Digest(Token token) => Permit is null ? token.Digest(Authorization) : Permit2.Digest(token.Network, Authorization, Permit);

    // Under exact, the payload's shape decides, as it does for the reference.
    private static TransferMethod MethodOf(WireObject accepted, WireObject payload, int version) =>
        (Offer.ReadMethod(accepted), version == 2 && payload.OptionalObject(Permit2Wire.Member) is not null) switch
        {
            (TransferMethod.Eip3009, true) => TransferMethod.Permit2,
            (TransferMethod.Upto, false) => throw accepted.Blaming(Reasons.Scheme).Invalid("scheme", $"exact, {UnlessPermit}"),
            (TransferMethod.Permit2, false) => throw accepted.Blaming(Reasons.Scheme).Invalid("extra.assetTransferMethod", $"eip3009, {UnlessPermit}"),
            var (method, _) => method,
        };

    private static string? ReadIdentifier(WireObject message)
    {
        if (message.OptionalObject("extensions")?.OptionalObject(IdentifierExtension)?.OptionalObject("info") is not { } info
            || info.OptionalText("id") is not { } id)
        {
            return null;
        }

        return id.Length is >= 16 and <= 128 && !id.AsSpan().ContainsAnyExcept(IdentifierCharacters)
            ? id
            : throw info.Invalid("id", "16 to 128 letters, digits, hyphens or underscores");
    }
}
