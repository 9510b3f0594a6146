using System.Text.Json;

namespace Tollgate.Protocol;

/// <summary>A JSON object from a peer, read field by field so that each error can name its path.</summary>
internal readonly struct WireObject(JsonElement element, string path, string reason)
{
    public const int MaxDepth = 32;

    /// <summary>Parses a document. Its errors, and those of its fields, carry <paramref name="reason"/>.</summary>
    /// <exception cref="WireException">The bytes are not a JSON object.</exception>
    public static WireObject Parse(ReadOnlySpan<byte> utf8, string what, string reason, JsonDocumentOptions syntax = default)
    {
        try
        {
            var root = JsonElement.Parse(utf8.StartsWith("\uFEFF"u8) ? utf8[3..] : utf8, syntax with { MaxDepth = MaxDepth });
            return root.ValueKind == JsonValueKind.Object ? new WireObject(root, "", reason) : throw new JsonException();
        }
        catch (JsonException)
        {
            throw new WireException(reason, $"{what} must be a JSON object, at most {MaxDepth} levels deep.");
        }
    }

    public WireObject Blaming(string otherReason) => new(element, path, otherReason);

    public WireObject Object(string name) => OptionalObject(name) ?? throw Invalid(name, "an object");

    public WireObject? OptionalObject(string name) =>
        Field(name) is { ValueKind: JsonValueKind.Object } field ? new WireObject(field, $"{path}{name}.", reason) : null;

    public IEnumerable<WireObject> Objects(string name)
    {
        var (itemPath, itemReason) = ($"{path}{name}[].", reason);
        return Field(name) is { ValueKind: JsonValueKind.Array } array
            ? array.EnumerateArray().Where(item => item.ValueKind == JsonValueKind.Object).Select(item => new WireObject(item, itemPath, itemReason))
            : [];
    }

    /// <summary>The items of an array of strings.</summary>
    public List<string> Texts(string name)
    {
        try
        {
            return [.. Field(name).EnumerateArray().Select(item => item.GetString() ?? throw new InvalidOperationException())];
        }
        catch (InvalidOperationException)
        {
            throw Invalid(name, "an array of strings");
        }
    }

    public string Text(string name) => OptionalText(name) ?? throw Invalid(name, "a string");

    /// <summary>A string, or a number as it was written, since clients differ on which they send.</summary>
    public string? OptionalText(string name)
    {
        var field = Field(name);
        try
        {
            return field.ValueKind switch
            {
                JsonValueKind.String => field.GetString(),
                JsonValueKind.Number => field.GetRawText(),
                _ => null,
            };
        }
        catch (InvalidOperationException)
        {
            throw Invalid(name, "valid Unicode text");
        }
    }

    public bool? Flag(string name) => Field(name) is { ValueKind: JsonValueKind.True or JsonValueKind.False } field ? field.GetBoolean() : null;

    public T Value<T>(string name)
        where T : struct, ITextValue<T> => OptionalValue<T>(name) ?? throw Invalid(name, T.Expected);

    public T? OptionalValue<T>(string name)
        where T : struct, ITextValue<T> => T.TryParse(OptionalText(name), out var value) ? value : null;

    public JsonElement Field(string name)
    {
        try
        {
            return element.TryGetProperty(name, out var field) ? field : default;
        }
        catch (InvalidOperationException)
        {
            throw new WireException(reason, "Field names must be valid Unicode text.");
        }
    }

    public WireException Invalid(string name, string expected) => new(reason, $"{path}{name} must be {expected}.");
}
