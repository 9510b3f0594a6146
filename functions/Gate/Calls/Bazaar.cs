using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Facilitator;

namespace Tollgate.Gate;

/// <summary>How a call carries its input.</summary>
/// <param name="Method">The HTTP method; null for MCP.</param>
/// <param name="Enveloped">The body is <c>{"input": …}</c>.</param>
internal readonly record struct CallForm(string? Method, bool Enveloped = false)
{
    public const string EnvelopeField = "input";

    private static readonly string[] Methods = [HttpMethods.Get, HttpMethods.Head, HttpMethods.Delete, HttpMethods.Put, HttpMethods.Patch];

    public static CallForm Post => new(HttpMethods.Post);

    public bool TakesQuery => Method is "GET" or "HEAD" or "DELETE";

    public static CallForm Of(Invocation call) => call.Resource?.StartsWith("mcp:", StringComparison.Ordinal) == true
        ? new(null)
        : new(Array.Find(Methods, method => HttpMethods.Equals(method, call.Request.Method)) ?? HttpMethods.Post, call.Enveloped);

    public JsonObject Schema(JsonObject input) =>
        Enveloped ? new() { ["type"] = "object", ["properties"] = new JsonObject { [EnvelopeField] = input }, ["required"] = new JsonArray(EnvelopeField) } : input;

    public JsonObject Example(JsonObject input) => Enveloped ? new() { [EnvelopeField] = input } : input;
}

/// <summary>A tool's <c>bazaar</c> extension, which tells catalogs how to call it. It travels in headers, so a large one is told in less detail.</summary>
internal sealed class Bazaar(Tool tool)
{
    private readonly ConcurrentDictionary<CallForm, byte[][]> _versions = new();

    /// <summary>The fullest version that takes at most this many bytes; null if none does.</summary>
    public JsonNode? Within(int bytes, CallForm form) =>
        Array.Find(_versions.GetOrAdd(form, Versions), version => version.Length <= bytes) is { } fitting ? JsonNode.Parse(fitting) : null;

    /// <summary>A schema down to some depth. Patterns never stay: they are in .NET's dialect, and a made-up example would miss them.</summary>
    private static JsonObject Outline(JsonObject schema, int levels, bool prose = false) => new(schema
        .Where(keyword => keyword.Key switch { "type" => true, "pattern" => false, "description" => prose, _ => levels > 0 })
        .Select(keyword => KeyValuePair.Create(keyword.Key, keyword switch
        {
            ("properties", JsonObject fields) =>
                new JsonObject(fields.Select(field => KeyValuePair.Create<string, JsonNode?>(field.Key, Outline(field.Value as JsonObject ?? [], levels - 1, prose)))),
            ("items" or "additionalProperties", JsonObject inner) => Outline(inner, levels - 1, prose),
            _ => keyword.Value?.DeepClone(),
        })));

    private static JsonObject Only(JsonNode? fields, JsonNode? names) => new((fields as JsonObject ?? [])
        .Where(field => (names as JsonArray)?.Any(name => (string?)name == field.Key) == true).Select(field => KeyValuePair.Create(field.Key, field.Value?.DeepClone())));

    private static JsonObject ObjectOf(JsonObject properties, params string[] required) =>
        new() { ["type"] = "object", ["properties"] = properties, ["required"] = new JsonArray([.. required.Select(name => (JsonNode)name)]) };

    private static JsonObject Text() => new() { ["type"] = "string" };

    private byte[][] Versions(CallForm form) =>
        [.. Details().Select(detail => Advert.Encode(Declare(form, detail.Input, detail.Example, detail.Output))).OfType<byte[]>()];

    /// <summary>From the fullest to the barest. Each example fits its schema, or a catalog would drop the whole extension.</summary>
    private IEnumerable<(JsonObject Input, JsonObject Example, JsonObject? Output)> Details()
    {
        // A seller's own function declares no input.
        if (tool is not WrappedFunction)
        {
            var shape = new ToolShape(tool);
            var (whole, required) = (Advert.MaxDepth, shape.InputSchema["required"]);
            foreach (var output in new[] { Outline(shape.OutputSchema, whole, prose: true), Outline(shape.OutputSchema, whole), Outline(shape.OutputSchema, 1), null })
            {
                yield return (Outline(shape.InputSchema, whole, prose: true), shape.Example, output);
            }

            yield return (Outline(shape.InputSchema, whole), shape.Example, null);
            yield return (Outline(shape.InputSchema, 1), Only(shape.Example, required), null);

            var fields = Outline(shape.InputSchema, 1);
            fields.Remove("required");
            yield return (fields.DeepClone().AsObject(), [], null);
            fields["properties"] = Only(fields["properties"], required);
            yield return (fields, [], null);
        }

        yield return (new JsonObject { ["type"] = "object" }, [], null);
    }

    private JsonObject Declare(CallForm form, JsonObject input, JsonObject example, JsonObject? output)
    {
        var (call, fields) = form switch
        {
            { Method: null } => (
                new JsonObject { ["type"] = "mcp", ["toolName"] = tool.Name, ["inputSchema"] = input, ["example"] = example },
                new JsonObject { ["toolName"] = Text(), ["inputSchema"] = new JsonObject { ["type"] = "object" } }),
            { TakesQuery: true } => (
                new JsonObject { ["type"] = "http", ["method"] = form.Method, ["queryParams"] = example },
                new JsonObject { ["method"] = Text(), ["queryParams"] = input }),
            _ => (
                new JsonObject { ["type"] = "http", ["method"] = form.Method, ["bodyType"] = "json", ["body"] = form.Example(example) },
                new JsonObject { ["method"] = Text(), ["bodyType"] = Text(), ["body"] = form.Schema(input) }),
        };
        fields.Insert(0, "type", Text());
        var (info, parts) = (new JsonObject { ["input"] = call }, new JsonObject { ["input"] = ObjectOf(fields, [.. fields.Select(field => field.Key)]) });
        if (output is not null)
        {
            info["output"] = new JsonObject { ["type"] = "json" };
            parts["output"] = ObjectOf(new JsonObject { ["type"] = Text(), ["example"] = output }, "type");
        }

        var schema = ObjectOf(parts, "input");
        schema.Insert(0, "$schema", "https://json-schema.org/draft/2020-12/schema");
        return new JsonObject { ["info"] = info, ["schema"] = schema };
    }
}
