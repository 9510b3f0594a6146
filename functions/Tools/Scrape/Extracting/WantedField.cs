using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>One value that a caller wants, and where to look for it.</summary>
internal sealed partial record WantedField(string Name, string Type, BoundedSelector? Selector, string? Attribute, IReadOnlyList<WantedField> Properties, WantedField? Items)
{
    public const int MaxBytes = 8192;
    public const int MaxFields = 100;
    public const int MaxItems = 500;

    private static readonly string[] Types = ["string", "number", "integer", "boolean", "array", "object"];

    private int Count => 1 + Properties.Sum(property => property.Count) + (Items?.Count ?? 0);

    /// <summary>The schema's own fields.</summary>
    /// <exception cref="ToolException">It cannot be used.</exception>
    public static IReadOnlyList<WantedField> Read(JsonObject schema)
    {
        if (schema.ToJsonString().Length > MaxBytes)
        {
            throw Invalid("schema", "is larger than 8 KB. Ask for fewer fields.");
        }

        var root = Read("", schema, "schema", isObject: schema["properties"] is not JsonObject && Text(schema["type"]) is not ("object" or "array"));
        return root is { Properties.Count: > 0, Count: <= MaxFields + 1 }
            ? root.Properties
            : throw Invalid("schema", $"must describe an object with 1 to {MaxFields} fields, such as {{\"properties\": {{\"title\": {{\"type\": \"string\"}}}}}}.");
    }

    /// <summary>Names are compared without case or separators, so <c>date_published</c> finds <c>datePublished</c>.</summary>
    public static string Key(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>The value in this field's type, with nothing that was not asked for; null if it has no such reading.</summary>
    public JsonNode? Fit(JsonNode? value) => (Type, value) switch
    {
        (_, null) => null,
        ("array", _) => ListOf((value as JsonArray ?? Enumerable.Repeat<JsonNode?>(value, 1)).Select(Items!.Fit)),
        (_, JsonArray list) => list.Select(Fit).FirstOrDefault(item => item is not null),
        ("object", JsonObject whole) => Properties.Count == 0 ? whole.DeepClone() : ObjectOf(property => property.Fit(Member(whole, property.Name))),
        ("object", _) => null,
        (_, JsonObject thing) => Fit(thing["name"] ?? thing["@value"] ?? thing["value"] ?? thing["url"]),
        ("number" or "integer", _) => NumberOf(value) is { } number && (Type == "number" || decimal.IsInteger(number)) ? JsonValue.Create(Type == "number" ? number : decimal.Truncate(number)) : null,
        ("boolean", _) => value.ToString().Trim().ToLowerInvariant() switch { "true" or "yes" or "1" => JsonValue.Create(true), "false" or "no" or "0" => JsonValue.Create(false), _ => null },
        _ => value.ToString().Trim() is { Length: > 0 } text ? JsonValue.Create(text) : null,
    };

    public JsonObject? ObjectOf(Func<WantedField, JsonNode?> find) =>
        new JsonObject(Properties.Select(property => KeyValuePair.Create(property.Name, find(property)))) is var whole && whole.Any(member => member.Value is not null) ? whole : null;

    public static JsonArray? ListOf(IEnumerable<JsonNode?> items) => items.Where(item => item is not null).Take(MaxItems).ToArray() is { Length: > 0 } found ? new JsonArray(found) : null;

    public static JsonNode? Member(JsonObject whole, string name) => whole[name] ?? whole.FirstOrDefault(member => member.Key is not ['@', ..] && Key(member.Key) == Key(name)).Value;

    private static WantedField Read(string name, JsonNode? node, string path, bool isObject = false)
    {
        // The short forms: a type's name, a selector, a list of one of these, or an object of them.
        var schema = node switch
        {
            JsonObject whole when !isObject && (whole.Count == 0 || whole.Any(member => member.Key is "type" or "selector" or "attribute" or "properties" or "items" or "description" or "enum" or "anyOf")) => whole,
            JsonObject whole => new JsonObject { ["properties"] = whole.DeepClone() },
            JsonArray and [var item] => new JsonObject { ["items"] = item?.DeepClone() },
            _ when Text(node) is { } text => new JsonObject { [Types.Contains(text) ? "type" : "selector"] = text },
            _ => throw Invalid(path, "must be a schema, a type's name or a CSS selector."),
        };
        var stated = schema["type"] ?? schema["anyOf"];
        var type = (stated is JsonArray types ? types.Select(one => Text(one is JsonObject option ? option["type"] : one)).FirstOrDefault(one => one != "null") : Text(stated))
            ?? (schema["properties"] is not null ? "object" : schema["items"] is not null ? "array" : "string");
        if (!Types.Contains(type))
        {
            throw Invalid(path, $"has an unknown type. Use one of {string.Join(", ", Types)}.");
        }

        var selector = Text(schema["selector"]) is not { } css ? null : BoundedSelector.Parse(css) ?? throw Invalid(
            path, $"needs a valid CSS selector of at most {BoundedSelector.MaxLength} characters and {BoundedSelector.MaxSteps} parts, without :has(), :contains() or combinators in parentheses.");
        var properties = (schema["properties"] as JsonObject ?? []).Select(property => Read(property.Key, property.Value, $"{path}.{property.Key}")).ToList();
        var items = type == "array" ? Read(name, schema["items"] ?? new JsonObject(), $"{path}.items") : null;

        // On a list, the selector picks the items, whichever of the two it was written on.
        return selector is null && items?.Selector is not null
            ? new(name, type, items.Selector, null, properties, items with { Selector = null })
            : new(name, type, selector, Text(schema["attribute"]), properties, items is null ? null : items with { Attribute = items.Attribute ?? Text(schema["attribute"]) });
    }

    private static string? Text(JsonNode? node) => node?.GetValueKind() == JsonValueKind.String ? (string?)node : null;

    private static ToolException Invalid(string path, string problem) => new($"{path} {problem}", 400) { Field = path };

    /// <summary>The first number in a text such as "$1,299.00" or "1.299,00 €". One point alone is a decimal point; one comma is too, unless three digits follow.</summary>
    private static decimal? NumberOf(JsonNode value)
    {
        var text = value.ToString();
        if (value.GetValueKind() == JsonValueKind.String)
        {
            var match = Number().Match(text);
            var digits = string.Concat(match.Groups["digits"].Value.Where(letter => char.IsAsciiDigit(letter) || letter is '.' or ','));
            var last = digits.AsSpan().LastIndexOfAny('.', ',');
            var isGrouping = last < 0 || digits.IndexOf(digits[last], StringComparison.Ordinal) < last
                || (digits[last] == ',' && digits.Length - last == 4 && digits[0] != '0' && !digits.Contains('.', StringComparison.Ordinal));
            text = (match.Groups["minus"].Success ? "-" : "") + string.Concat(digits.Select((letter, at) => char.IsAsciiDigit(letter) ? $"{letter}" : at == last && !isGrouping ? "." : ""));
        }

        return decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null;
    }

    [GeneratedRegex(@"(?<minus>(?<!\w)[-−]\p{Sc}?)?(?<digits>(?:(?<!\w)\.)?[0-9]{1,30}(?:[.,][0-9]{1,30}|[ '’\u00A0\u202F][0-9]{3}(?![0-9])){0,10})")]
    private static partial Regex Number();
}
