using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Tollgate.Gate;

/// <summary>Says, in the buyer's terms, why JSON did not fit a tool's input.</summary>
internal static class InputDiagnosis
{
    public static string Join(string path, string name) => path.Length == 0 ? name : $"{path}.{name}";

    public static InputException Explain(ReadOnlySpan<byte> json, JsonTypeInfo info)
    {
        try
        {
            return InputException.Gather(Find(JsonElement.Parse(json, ToolJson.Syntax), info, "")) ?? new(null, "The body does not fit this tool's input. Give each field once.");
        }
        catch (JsonException error)
        {
            return new(null, $"The body is not valid JSON at line {error.LineNumber + 1}, byte {error.BytePositionInLine + 1}, or is nested more than "
                + $"{ToolJson.MaxDepth} levels deep. Send one object, with double quotes around names and text, and line breaks in text written as \\n.");
        }
        catch (InvalidOperationException)
        {
            return new(null, "A field's name holds half of a Unicode surrogate pair. Remove it.");
        }
    }

    private static IEnumerable<InputException> Find(JsonElement value, JsonTypeInfo info, string path) => (info.Kind, value.ValueKind) switch
    {
        (JsonTypeInfoKind.Object, JsonValueKind.Object) => info.Properties.SelectMany(property => Find(value, property, path)),
        (JsonTypeInfoKind.Enumerable, JsonValueKind.Array) => value.EnumerateArray()
            .SelectMany((item, index) => Find(item, ToolJson.Options.GetTypeInfo(info.ElementType!), $"{path}[{index}]")),
        _ when path.Length == 0 => [new(null, $"The body must be {Describe(info)}.")],
        _ => Fits(value, info) ? [] : [new(path, $"{path} must be {Describe(info)}.")],
    };

    private static IEnumerable<InputException> Find(JsonElement parent, JsonPropertyInfo property, string path)
    {
        var (field, info) = (Join(path, property.Name), ToolJson.Options.GetTypeInfo(property.PropertyType));
        return parent.EnumerateObject().Where(member => member.Name.Equals(property.Name, StringComparison.OrdinalIgnoreCase)).ToList() switch
        {
            [] => property.IsRequired ? [new(field, $"{field} is missing. Add it as {Describe(info)}.")] : [],
            [{ Value.ValueKind: JsonValueKind.Null }] => property.IsSetNullable ? [] : [new(field, $"{field} must be {Describe(info)}, not null.")],
            [{ Value.ValueKind: JsonValueKind.String }] when property.CustomConverter is not null && info.Kind == JsonTypeInfoKind.Enumerable => [],
            [var member] => Find(member.Value, info, field),
            _ => [new(field, $"{field} is given more than once. Keep one.")],
        };
    }

    private static bool Fits(JsonElement value, JsonTypeInfo info)
    {
        try
        {
            value.Deserialize(info);
            return true;
        }
        catch (JsonException)
        {
            return false;
        }
    }

    private static string Describe(JsonTypeInfo info)
    {
        var type = Nullable.GetUnderlyingType(info.Type) ?? info.Type;
        return (info.Kind, Type.GetTypeCode(type)) switch
        {
            (JsonTypeInfoKind.Object or JsonTypeInfoKind.Dictionary, _) => "a JSON object",
            (JsonTypeInfoKind.Enumerable, _) => "an array",
            _ when type.IsEnum => $"one of {string.Join(", ", Enum.GetValues(type).Cast<object>().Select(value => JsonSerializer.Serialize(value, info)))}",
            (_, TypeCode.Boolean) => "true or false",
            (_, >= TypeCode.SByte and <= TypeCode.UInt64) => "a whole number within range",
            (_, >= TypeCode.Single and <= TypeCode.Decimal) => "a number",
            (_, TypeCode.String) => "a string of valid Unicode text",
            _ => $"a string that holds a {type.Name}",
        };
    }
}
