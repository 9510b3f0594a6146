using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Tollgate.Protocol;

/// <summary>One way to pay, which x402 calls payment requirements.</summary>
internal sealed record Offer(Network Network, Address Asset, string TokenName, string TokenVersion, Address PayTo, Amount Amount, int MaxTimeoutSeconds)
{
    public const string Scheme = "exact";
    public const int DefaultTimeoutSeconds = 300;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public TransferMethod Method { get; init; }

    /// <summary>Under <c>upto</c>, the account that will settle, which the payer's signature names.</summary>
    public Address? Facilitator { get; init; }

    /// <summary>On Solana, the account that the buyer's transaction must name to pay its fee.</summary>
    public Address? FeePayer { get; init; }

    /// <summary>On Solana, a text that the seller wants in the transaction.</summary>
    public string? Memo { get; init; }

    public static Offer For(Token token, Address payTo, Amount amount) =>
        new(token.Network, token.Address, token.Name, token.Version, payTo, amount, DefaultTimeoutSeconds);

    /// <summary>Reads an entry of <c>accepts</c> in the shape of either version.</summary>
    /// <exception cref="WireException">It is malformed, or of a scheme or network that this type cannot hold.</exception>
    public static Offer Read(WireObject entry)
    {
        entry = entry.Blaming(Reasons.InvalidRequirements);
        var network = ReadKind(entry);
        if (network.IsSolana)
        {
            return SolanaOffers.Read(entry, network, ReadAmount(entry), ReadTimeout(entry));
        }

        var (extra, method) = (entry.OptionalObject("extra"), ReadMethod(entry));
        var (name, version) = (extra?.OptionalText("name") ?? "", extra?.OptionalText("version") ?? "");
        if (method == TransferMethod.Eip3009 && (name.Length == 0 || version.Length == 0))
        {
            throw entry.Blaming(Reasons.MissingDomain).Invalid("extra", "an object with the name and version of the token's EIP-712 domain");
        }

        var (amount, timeout) = (ReadAmount(entry), ReadTimeout(entry));
        return new Offer(network, entry.Value<Address>("asset"), name, version, entry.Value<Address>("payTo"), amount, timeout)
        {
            Method = method,
            Facilitator = method == TransferMethod.Upto ? extra?.OptionalValue<Address>("facilitatorAddress") : null,
        };
    }

    /// <summary>The method that an offer on an EVM chain names, or a payment's echo of one.</summary>
    public static TransferMethod ReadMethod(WireObject entry) => (entry.Text("scheme"), entry.OptionalObject("extra")?.OptionalText("assetTransferMethod")) switch
    {
        ("upto", null or "permit2") => TransferMethod.Upto,
        (Scheme, "permit2") => TransferMethod.Permit2,
        (Scheme, null or "eip3009") => TransferMethod.Eip3009,
        (Scheme or "upto", _) => throw entry.Blaming(Reasons.Scheme).Invalid("extra.assetTransferMethod", "permit2, or eip3009 under exact"),
        _ => throw entry.Blaming(Reasons.Scheme).Invalid("scheme", "exact or upto"),
    };

    /// <summary>Checks the <c>scheme</c> of an offer or a payment, and reads its <c>network</c>.</summary>
    public static Network ReadKind(WireObject entry)
    {
        if (entry.Text("scheme") is not (Scheme or "upto"))
        {
            throw entry.Blaming(Reasons.Scheme).Invalid("scheme", "exact or upto");
        }

        return Network.OfAny(entry.Text("network")) is not { IsSolana: true } cluster ? ReadNetwork(entry)
            : entry.Text("scheme") == Scheme ? cluster
            : throw entry.Blaming(SolanaReasons.Scheme).Invalid("scheme", "exact on Solana");
    }

    /// <summary>An EVM chain.</summary>
    public static Network ReadNetwork(WireObject entry) =>
        Network.TryParse(entry.Text("network"), out var network) ? network : throw entry.Blaming(Reasons.InvalidNetwork).Invalid("network", Network.Expected);

    public JsonObject ToJson(int x402Version) => new()
    {
        ["scheme"] = Method.Scheme(),
        ["network"] = Network.NameIn(x402Version),
        [x402Version == 1 ? "maxAmountRequired" : "amount"] = Amount.ToWire(),
        ["asset"] = Asset.ToString(),
        ["payTo"] = PayTo.ToString(),
        ["maxTimeoutSeconds"] = MaxTimeoutSeconds,
        ["extra"] = Network.IsSolana ? SolanaOffers.Extra(this) : Extra(),
    };

    private static Amount ReadAmount(WireObject entry) =>
        entry.Value<Amount>(entry.OptionalText("amount") is null && entry.OptionalText("maxAmountRequired") is not null ? "maxAmountRequired" : "amount");

    private static int ReadTimeout(WireObject entry) =>
        int.TryParse(entry.OptionalText("maxTimeoutSeconds"), NumberStyles.None, CultureInfo.InvariantCulture, out var seconds) ? seconds : DefaultTimeoutSeconds;

    private JsonObject Extra()
    {
        var extra = TokenVersion.Length == 0 ? [] : new JsonObject { ["name"] = TokenName, ["version"] = TokenVersion };
        if (Method.UsesPermit2())
        {
            extra["assetTransferMethod"] = "permit2";
        }

        if (Facilitator is { } facilitator)
        {
            extra["facilitatorAddress"] = facilitator.ToString();
        }

        return extra;
    }
}
