using System.Globalization;
using System.Text.Json.Nodes;

namespace Tollgate.Protocol;

/// <summary>One way to pay, which x402 calls payment requirements.</summary>
internal sealed record Offer(Network Network, Address Asset, string TokenName, string TokenVersion, Address PayTo, Amount Amount, int MaxTimeoutSeconds)
{
    public const string Scheme = "exact";
    public const int DefaultTimeoutSeconds = 300;

    public TransferMethod Method { get; init; }

    public static Offer For(Token token, Address payTo, Amount amount) =>
        new(token.Network, token.Address, token.Name, token.Version, payTo, amount, DefaultTimeoutSeconds);

    /// <summary>Reads an entry of <c>accepts</c> in the shape of either version.</summary>
    /// <exception cref="WireException">It is malformed, or of a scheme or network that this type cannot hold.</exception>
    public static Offer Read(WireObject entry)
    {
        entry = entry.Blaming(Reasons.InvalidRequirements);
        var network = ReadKind(entry);
        var extra = entry.OptionalObject("extra");
        if (extra?.OptionalText("assetTransferMethod") is not (null or "eip3009"))
        {
            throw entry.Blaming(Reasons.Scheme).Invalid("extra.assetTransferMethod", "eip3009");
        }

        if (extra?.OptionalText("name") is not { Length: > 0 } name || extra?.OptionalText("version") is not { Length: > 0 } version)
        {
            throw entry.Blaming(Reasons.MissingDomain).Invalid("extra", "an object with the name and version of the token's EIP-712 domain");
        }

        var amount = entry.Value<Amount>(entry.OptionalText("amount") is null && entry.OptionalText("maxAmountRequired") is not null ? "maxAmountRequired" : "amount");
        var timeout = int.TryParse(entry.OptionalText("maxTimeoutSeconds"), NumberStyles.None, CultureInfo.InvariantCulture, out var seconds)
            ? seconds
            : DefaultTimeoutSeconds;
        return new Offer(network, entry.Value<Address>("asset"), name, version, entry.Value<Address>("payTo"), amount, timeout);
    }

    /// <summary>Checks the <c>scheme</c> of an offer or a payment, and reads its <c>network</c>.</summary>
    public static Network ReadKind(WireObject entry)
    {
        if (entry.Text("scheme") != Scheme)
        {
            throw entry.Blaming(Reasons.Scheme).Invalid("scheme", Scheme);
        }

        return Network.TryParse(entry.Text("network"), out var network)
            ? network
            : throw entry.Blaming(Reasons.InvalidNetwork).Invalid("network", Network.Expected);
    }

    public JsonObject ToJson(int x402Version) => new()
    {
        ["scheme"] = Scheme,
        ["network"] = Network.NameIn(x402Version),
        [x402Version == 1 ? "maxAmountRequired" : "amount"] = Amount.ToWire(),
        ["asset"] = Asset.ToString(),
        ["payTo"] = PayTo.ToString(),
        ["maxTimeoutSeconds"] = MaxTimeoutSeconds,
        ["extra"] = new JsonObject { ["name"] = TokenName, ["version"] = TokenVersion },
    };
}
