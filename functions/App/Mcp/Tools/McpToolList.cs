using System.Text.Json;
using System.Text.Json.Nodes;
using ModelContextProtocol.Protocol;
using Tollgate.Gate;
using McpTool = ModelContextProtocol.Protocol.Tool;

namespace Tollgate.App;

/// <summary>The catalog as <c>tools/list</c> shows it.</summary>
internal sealed class McpToolList(Catalog catalog)
{
    /// <summary>Only an object with known fields is described, since older clients know no other structured content.</summary>
    public static bool HasOutputSchema(Listing listing) =>
        listing.Tool.OutputType != typeof(ToolResult) && listing.Shape.OutputSchema is var schema && IsObject(schema) && schema["properties"] is JsonObject;

    public ListToolsResult Describe() => new() { Tools = [.. catalog.Available.Select(listing => Describe(listing, linked: false))] };

    /// <param name="listing">The tool.</param>
    /// <param name="linked">It may answer with a payment link.</param>
    public static McpTool Describe(Listing listing, bool linked) => new()
    {
        Name = listing.Tool.Name,
        Description = $"{listing.Tool.Description} {PriceOf(listing)} {listing.Terms}".TrimEnd(),
        InputSchema = JsonSerializer.SerializeToElement(InputOf(listing)),
        OutputSchema = HasOutputSchema(listing) ? JsonSerializer.SerializeToElement(OutputOf(listing, linked)) : null,
    };

    private static string PriceOf(Listing listing) => listing is { IsCharged: true, BaseQuote.Price: var price }
        ? FormattableString.Invariant($"Price: ${price:0.##################} a call{(listing.PriceVaries ? ", varying with the input" : "")}{(listing.IsPaid ? ", paid with x402" : "")}.")
        : listing.Terms is null ? "Price: free." : "Price: none for the call itself.";

    // MCP knows no arguments but an object, and one odd tool must not spoil the list.
    private static JsonObject InputOf(Listing listing) => listing.Shape.InputSchema is var schema && IsObject(schema) ? schema : new JsonObject { ["type"] = "object" };

    /// <summary>The TypeScript client holds all structured content to the schema, even an error's, so it must admit offers and files too.</summary>
    private static JsonObject OutputOf(Listing listing, bool linked)
    {
        var others = new List<(string Description, string[] Required, string[] Optional)>();
        if (listing.BaseQuote.Price > 0 || listing.Access.SignsIn)
        {
            others.Add(("An x402 request for payment.", ["x402Version", "accepts"], ["error", "resource", "extensions"]));
        }

        if (linked)
        {
            others.Add(("A payment link, or what has become of one.", LinkResults.RequiredFields, LinkResults.OptionalFields));
        }

        if (listing.Tool.MayAnswerWithFile)
        {
            others.Add(("A file, which is in the content.", [McpResults.MediaTypeField], ["text"]));
        }

        var (schema, own) = (listing.Shape.OutputSchema, new JsonObject());
        if (others.Count == 0)
        {
            return schema;
        }

        // The tool's fields stay at the top, where readers look for them. What would refuse the other shapes moves into a branch.
        schema.Remove("additionalProperties");
        if (schema.Remove("required", out var required))
        {
            own["required"] = required;
        }

        foreach (var name in others.SelectMany(other => other.Required.Concat(other.Optional)))
        {
            if (schema["properties"]!.AsObject().Remove(name, out var clashing))
            {
                (own["properties"] ??= new JsonObject())[name] = clashing;
            }
        }

        schema["anyOf"] = new JsonArray([own, .. others.Select(other => JsonSerializer.SerializeToNode(new { description = other.Description, required = other.Required }))]);
        return schema;
    }

    private static bool IsObject(JsonObject schema) => schema["type"]?.ToString() == "object";
}
