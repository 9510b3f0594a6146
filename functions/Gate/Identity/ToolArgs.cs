using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>The EIP-712 form of a <see cref="SignedInput"/>: its members in the order of the tool's schema, under Strawberry's domain.</summary>
internal static class ToolArgs
{
    private const string SignatureField = "strawberry_signature";

    private static readonly byte[] Domain =
        [.. Keccak.Of("EIP712Domain(string name,string version,uint256 chainId)"), .. Keccak.Of("Strawberry.fun"), .. Keccak.Of("1")];

    public static bool AreTakenBy(Tool tool) => tool.InputType.IsSubclassOf(typeof(SignedInput));

    /// <summary>What a signing client would choke on. Each continues the sentence "The tool X …".</summary>
    public static IEnumerable<string> Check(Tool tool)
    {
        var schema = AreTakenBy(tool) ? new ToolShape(tool).InputSchema : [];
        return Fields(schema).Where(field => field.Type is null || !schema["required"]!.AsArray().Any(name => (string?)name == field.Name))
            .Select(field => $"has a SignedInput whose {field.Name} cannot be signed. Make it a required string, whole number or boolean.");
    }

    /// <summary>A proof for each chain that it may have been signed for, since the caller does not say which.</summary>
    /// <exception cref="WireException">It is malformed, or meant for another shop or tool.</exception>
    public static Proof[] ProofsOf(SignedInput input, Listing listing, Uri shop)
    {
        var audience = $"{SignInMessage.DomainOf(shop)}/{listing.Tool.Name}";
        if (!input.Audience.Equals(audience, StringComparison.OrdinalIgnoreCase))
        {
            throw Proof.Invalid($"audience must be {audience}.");
        }

        var signer = Address.TryParse(input.Signer, out var address) ? address : throw Proof.Invalid("signer must be an address: 0x and 40 hex digits.");
        if (listing.BaseQuote.Offers.All(offer => offer.Network.IsSolana))
        {
            throw Proof.Invalid($"Signed arguments name an EVM chain, and this shop uses none. Sign the 402's {SignInMessage.Extension} challenge.");
        }

        var expires = DateTimeOffset.FromUnixTimeSeconds(Math.Clamp(input.ExpiresAt, 0, uint.MaxValue));
        var hash = HashOf(JsonSerializer.SerializeToElement(input, listing.Tool.InputType, ToolJson.Options), Fields(listing.Shape.InputSchema));
        return [.. listing.BaseQuote.Offers.Where(offer => !offer.Network.IsSolana).Select(offer => offer.Network.ChainId).Distinct().Select(chain => new Proof(
            signer.Lower, Keccak.Of([0x19, 0x01, .. Keccak.Of(new AbiWriter().Raw(Domain).Word(chain).ToArray()), .. hash]), input.StrawberrySignature!, default, expires))];
    }

    private static List<(string Name, string? Type)> Fields(JsonObject schema) =>
    [
        .. (schema["properties"] as JsonObject ?? []).Where(field => field.Key != SignatureField).Select(field => (field.Key, field.Value!["enum"] is not null ? null
            : field.Value["type"]?.ToString() switch { "string" => "string", "integer" => "uint256", "boolean" => "bool", _ => null })),
    ];

    // Of the input as the tool will see it, so that nothing can be read one way here and another way there.
    private static byte[] HashOf(JsonElement input, List<(string Name, string? Type)> fields)
    {
        var abi = new AbiWriter().Raw(Keccak.Of($"ToolArgs({string.Join(',', fields.Select(field => $"{field.Type} {field.Name}"))})"));
        foreach (var (name, type) in fields)
        {
            var value = input.GetProperty(name);
            _ = type switch
            {
                "string" => abi.Raw(Keccak.Of(value.GetString()!)),
                "bool" => abi.Word(value.GetBoolean() ? 1 : 0),
                _ => abi.Word(value.TryGetUInt64(out var number) ? number : throw Proof.Invalid($"{name} must be 0 or more to be signed.")),
            };
        }

        return Keccak.Of(abi.ToArray());
    }
}
