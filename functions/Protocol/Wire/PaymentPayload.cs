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

    private static readonly SearchValues<char> IdentifierCharacters =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-");

    public TransferMethod Method { get; init; }

    /// <exception cref="WireException">It is not an <c>exact</c> EIP-3009 payment of version 1 or 2.</exception>
    public static PaymentPayload Read(WireObject message)
    {
        var version = message.OptionalText("x402Version") switch
        {
            "1" => 1,
            "2" => 2,
            _ => throw message.Blaming(Reasons.InvalidVersion).Invalid("x402Version", "1 or 2"),
        };
        var accepted = version == 1 ? message : message.Object("accepted");
        var network = Offer.ReadKind(accepted);
        var payload = message.Object("payload");
        var fields = payload.Object("authorization");
        var authorization = new Authorization(
            fields.Value<Address>("from"),
            fields.Value<Address>("to"),
            fields.Value<Amount>("value"),
            fields.Value<Amount>("validAfter"),
            fields.Value<Amount>("validBefore"),
            fields.Value<Bytes32>("nonce"));
        return new PaymentPayload(
            version, network, accepted.OptionalValue<Address>("asset"), authorization, payload.Value<Signature>("signature"), ReadIdentifier(message));
    }

    /// <summary>The <c>payload</c> member, which is the same in both versions.</summary>
    public static JsonObject ProofJson(Authorization authorization, Signature signature) => new()
    {
        ["signature"] = signature.ToWire(),
        ["authorization"] = new JsonObject
        {
            ["from"] = authorization.From.ToString(),
            ["to"] = authorization.To.ToString(),
            ["value"] = authorization.Value.ToWire(),
            ["validAfter"] = authorization.ValidAfter.ToWire(),
            ["validBefore"] = authorization.ValidBefore.ToWire(),
            ["nonce"] = authorization.Nonce.ToWire(),
        },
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
