using System.Text;
using System.Text.Json.Nodes;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>Something that a caller must have, as a registry's predicate would state it.</summary>
/// <param name="Kind">Four bytes that say how to read the data.</param>
/// <param name="Data">ABI-encoded, in lower-case hex.</param>
/// <param name="Label">For people; at most 256 bytes.</param>
internal sealed record AccessRequirement(string Kind, string Data, string Label)
{
    /// <summary>Any token of an ERC-721 collection.</summary>
    public static AccessRequirement Holding(Address collection) =>
        new("0xbdf8c428", Hex.Encode(new AbiWriter().Word(collection).ToArray()), $"Hold a token of {collection}");

    /// <summary>A rule that the standard has no kind for, which only its label explains.</summary>
    public static AccessRequirement Described(Access rule) =>
        new("0x00000000", "0x", $"Needs {rule.Description}" is var label && Encoding.UTF8.GetByteCount(label) <= 256 ? label : "Needs what /openapi.json says of this tool");
}

/// <summary>A manifest's <c>access</c>. It is a hint that lets an agent plan; it guards nothing.</summary>
internal sealed record ManifestAccess(IReadOnlyList<AccessRequirement> Requirements, bool NeedsAll = false)
{
    /// <summary>What a rule needs apart from an x402 payment, which <c>pricing</c> states. Null when that is nothing.</summary>
    public static ManifestAccess? Of(Access rule)
    {
        if (rule is not CombinedAccess combined)
        {
            return rule is PaymentAccess ? null : new([rule is HolderAccess holder ? AccessRequirement.Holding(holder.Contract) : AccessRequirement.Described(rule)]);
        }

        var needsAll = combined is AllOfAccess;
        var parts = combined.Rules.Select(Of).OfType<ManifestAccess>().ToList();
        return parts.Count == 0 || (!needsAll && parts.Count < combined.Rules.Count) ? null
            : parts is [var only] ? only

            // A manifest has one level of logic.
            : parts.TrueForAll(part => part.NeedsAll == needsAll || part.Requirements.Count == 1) ? new([.. parts.SelectMany(part => part.Requirements)], needsAll)
            : new([AccessRequirement.Described(rule)]);
    }

    public JsonObject ToJson() => new()
    {
        ["logic"] = NeedsAll ? "AND" : "OR",
        ["requirements"] = new JsonArray([.. Requirements.Select(needed => new JsonObject { ["kind"] = needed.Kind, ["data"] = needed.Data, ["label"] = needed.Label })]),
    };
}
