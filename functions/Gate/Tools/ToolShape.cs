using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Schema;
using System.Text.Json.Serialization;

namespace Tollgate.Gate;

/// <summary>A tool's input and output as JSON Schema, derived from their types. Each getter returns a copy to keep.</summary>
internal sealed class ToolShape(Tool tool)
{
    // Numbers in quotes are accepted, but not advertised.
    private static readonly JsonSerializerOptions Advertised = new(ToolJson.Options) { NumberHandling = JsonNumberHandling.Strict };

    private readonly Lazy<JsonObject> _input = new(() => SchemaOf(tool.InputType, written: false));
    private readonly Lazy<JsonObject> _output = new(() => SchemaOf(tool.OutputType, written: true));

    public JsonObject InputSchema => _input.Value.DeepClone().AsObject();

    public JsonObject OutputSchema => _output.Value.DeepClone().AsObject();

    /// <summary>The tool's own example of an input, or else one made up from the schema.</summary>
    public JsonObject Example =>
        (tool.ExampleInput is { } own ? JsonSerializer.SerializeToNode(own, tool.InputType, ToolJson.Options) : SchemaExample.Of(_input.Value)) as JsonObject ?? [];

    private static JsonObject SchemaOf(Type type, bool written)
    {
        var root = Advertised.GetJsonSchemaAsNode(type, new() { TreatNullObliviousAsNonNullable = true, TransformSchemaNode = (context, node) => Annotate(context, node, written) });
        return Inline(root, root, []) is JsonObject { Count: > 0 } schema ? schema : new JsonObject { ["type"] = "object" };
    }

    private static JsonObject Annotate(JsonSchemaExporterContext context, JsonNode node, bool written)
    {
        // Many readers know no schema but an object, and no type but a single one.
        var schema = node as JsonObject ?? [];
        if (context.PropertyInfo is { CustomConverter: not null } lenient && lenient.PropertyType.IsAssignableTo(typeof(IEnumerable<string>)))
        {
            // A converter hides the type, although it only takes more spellings of it.
            schema = SchemaOf(lenient.PropertyType, written);
        }

        if (schema["enum"] is JsonArray values && schema["type"] is null)
        {
            values.RemoveAll(value => value is null);
            schema.Insert(0, "type", "string");
        }

        if (context.PropertyInfo is { } property && (written || !property.IsRequired) && schema["type"] is JsonArray types)
        {
            types.RemoveAll(type => (string?)type == "null");
            schema["type"] = types is [var only] ? only!.DeepClone() : types.DeepClone();
        }

        if (schema.TryGetPropertyValue("default", out var fallback) && (fallback is null || written))
        {
            schema.Remove("default");
        }

        // A null is written by leaving its field out.
        if (written && schema["required"] is JsonArray required)
        {
            required.RemoveAll(name => context.TypeInfo.Properties.Any(member => member.Name == (string?)name && member.IsGetNullable));
        }

        ICustomAttributeProvider?[] providers = [context.PropertyInfo?.AttributeProvider, context.PropertyInfo?.AssociatedParameter?.AttributeProvider];
        foreach (var (keyword, value) in providers.SelectMany(provider => provider?.GetCustomAttributes(inherit: true) ?? []).SelectMany(rule => Keywords(rule, schema)).ToList())
        {
            schema[keyword] = value;
        }

        return schema;
    }

    private static IEnumerable<(string Keyword, JsonNode? Value)> Keywords(object attribute, JsonObject schema)
    {
        var unit = schema["type"]?.ToString() switch { "array" => "Items", "object" => "Properties", _ => "Length" };
        return attribute switch
        {
            DescriptionAttribute text => [("description", text.Description)],
            RangeAttribute { Minimum: int or double } range => new (string Keyword, object Bound)[]
            {
                (range.MinimumIsExclusive ? "exclusiveMinimum" : "minimum", range.Minimum), (range.MaximumIsExclusive ? "exclusiveMaximum" : "maximum", range.Maximum),
            }.Where(limit => limit.Bound is not double number || double.IsFinite(number)).Select(limit => (limit.Keyword, JsonSerializer.SerializeToNode(limit.Bound))),
            StringLengthAttribute { MinimumLength: > 0 } length => [("minLength", length.MinimumLength), ("maxLength", length.MaximumLength)],
            StringLengthAttribute length => [("maxLength", length.MaximumLength)],
            LengthAttribute length => [($"min{unit}", length.MinimumLength), ($"max{unit}", length.MaximumLength)],
            MinLengthAttribute length => [($"min{unit}", length.Length)],
            MaxLengthAttribute { Length: > 0 } length => [($"max{unit}", length.Length)],
            RegularExpressionAttribute pattern => [("pattern", pattern.Pattern)],
            UrlAttribute => [("format", "uri")],
            AllowedValuesAttribute allowed => [("enum", JsonSerializer.SerializeToNode(allowed.Values.OfType<object>(), ToolJson.Options))],
            _ => [],
        };
    }

    /// <summary>Replaces each reference, which would point elsewhere once the schema is part of a larger document. A cycle becomes "anything".</summary>
    private static JsonNode? Inline(JsonNode? node, JsonNode root, IReadOnlyList<string> open) => node switch
    {
        JsonObject schema when schema["$ref"] is JsonValue reference && (string?)reference is { } pointer => open.Contains(pointer)
            ? new JsonObject()
            : Inline(pointer.Split('/').Skip(1).Aggregate<string, JsonNode?>(root, (at, name) => at?[name.Replace("~1", "/").Replace("~0", "~")]), root, [.. open, pointer]),
        JsonObject schema => new JsonObject(schema.Select(member => KeyValuePair.Create(member.Key, Inline(member.Value, root, open)))),
        _ => node?.DeepClone(),
    };
}
