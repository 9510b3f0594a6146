using System.Text.Json.Nodes;

namespace Tollgate.Gate;

/// <summary>Makes up a small value that fits a schema of <see cref="ToolShape"/>.</summary>
internal static class SchemaExample
{
    public static JsonNode? Of(JsonNode? schema)
    {
        if ((schema?["default"] ?? schema?["enum"]?[0]) is { } given)
        {
            return given.DeepClone();
        }

        return (schema?["type"] is JsonArray types ? types[0] : schema?["type"])?.ToString() switch
        {
            "object" => new JsonObject((schema!["required"]?.AsArray() ?? []).Select(name => KeyValuePair.Create((string)name!, Of(schema["properties"]![(string)name!])))),
            "array" => new JsonArray([.. Enumerable.Range(0, Math.Max(1, (int?)schema!["minItems"] ?? 1)).Select(_ => Of(schema["items"]))]),
            "integer" or "number" => schema!["minimum"]?.DeepClone() ?? 1,
            "boolean" => false,
            _ => Text(schema),
        };
    }

    /// <summary>The schema of a field such as <c>lines[2].count</c>.</summary>
    public static JsonNode? At(JsonNode? schema, string field) =>
        field.Split('.', '[').Aggregate(schema, (at, step) => step.EndsWith(']') ? at?["items"] : at?["properties"]?[step]);

    private static string Text(JsonNode? schema)
    {
        var text = (string?)schema?["format"] switch
        {
            "uri" => "https://example.com/",
            "date-time" => "2026-01-01T00:00:00Z",
            "date" => "2026-01-01",
            "uuid" => Guid.Empty.ToString(),
            _ => "example",
        };
        return text[..Math.Min(text.Length, (int?)schema?["maxLength"] ?? text.Length)].PadRight((int?)schema?["minLength"] ?? 0, 'x');
    }
}
