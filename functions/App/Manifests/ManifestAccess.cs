using System.Text.Json.Nodes;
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
}

/// <summary>A manifest's <c>access</c>. It is a hint that lets an agent plan; it guards nothing.</summary>
internal sealed record ManifestAccess(IReadOnlyList<AccessRequirement> Requirements, bool NeedsAll = false)
{
    public JsonObject ToJson() => new()
    {
        ["logic"] = NeedsAll ? "AND" : "OR",
        ["requirements"] = new JsonArray([.. Requirements.Select(needed => new JsonObject { ["kind"] = needed.Kind, ["data"] = needed.Data, ["label"] = needed.Label })]),
    };
}
