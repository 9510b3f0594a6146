using System.Text.Json;
using System.Text.Json.Nodes;
using ModelContextProtocol.Protocol;
using Tollgate.Gate;
using McpTool = ModelContextProtocol.Protocol.Tool;

namespace Tollgate.App;

/// <summary>The catalog as <c>tools/list</c> shows it.</summary>
internal sealed class McpToolList(Catalog catalog)
{
    private static readonly string[] OfferFields = ["x402Version", "error", "resource", "accepts", "extensions"];

    public ListToolsResult Describe() => new() { Tools = [.. catalog.Available.Select(Describe)] };

    private static McpTool Describe(Listing listing) => new()
    {
        Name = listing.Tool.Name,
        Description = $"{listing.Tool.Description} {PriceOf(listing)}",
        InputSchema = JsonSerializer.SerializeToElement(InputOf(listing)),
        OutputSchema = OutputOf(listing) is { } schema ? JsonSerializer.SerializeToElement(schema) : null,
    };

    private static string PriceOf(Listing listing) => listing.BaseQuote.Price is > 0 and var price
        ? FormattableString.Invariant($"Price: ${price:0.##################} a call{(listing.PriceVaries ? ", varying with the input" : "")}, paid with x402.")
        : "Price: free.";

    // MCP knows no arguments but an object, and one odd tool must not spoil the list.
    private static JsonObject InputOf(Listing listing) => listing.Shape.InputSchema is var schema && IsObject(schema) ? schema : new JsonObject { ["type"] = "object" };

    /// <summary>Null unless every result is a JSON object, since clients refuse any other from a tool that has a schema.</summary>
    private static JsonObject? OutputOf(Listing listing)
    {
        var schema = listing.Shape.OutputSchema;
        return !IsObject(schema) || schema["properties"] is not JsonObject properties || listing.Tool.OutputType == typeof(ToolResult) ? null
            : listing.BaseQuote.Price > 0 ? OrOffers(schema, properties)
            : schema;
    }

    /// <summary>x402 puts its offers in the structured content, and the TypeScript client holds even an error's to the schema.</summary>
    private static JsonObject OrOffers(JsonObject schema, JsonObject properties)
    {
        var result = new JsonObject();
        if (schema.Remove("required", out var required))
        {
            result["required"] = required;
        }

        foreach (var name in OfferFields)
        {
            if (properties.Remove(name, out var clashing))
            {
                (result["properties"] ??= new JsonObject())[name] = clashing;
            }
        }

        schema.Remove("additionalProperties");
        schema["anyOf"] = new JsonArray(result, new JsonObject { ["description"] = "An x402 request for payment.", ["required"] = new JsonArray("x402Version", "accepts") });
        return schema;
    }

    private static bool IsObject(JsonObject schema) => schema["type"]?.ToString() == "object";
}
