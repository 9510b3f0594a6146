using System.Globalization;
using System.Text.Json;

namespace Tollgate.Tools;

/// <summary>One field's constraints. A reader gives null for one that is absent, and for one that is wrong, which it reports.</summary>
internal sealed class Constraints
{
    private static readonly string[] DateForms = ["yyyy-M-d", "yyyy/M/d", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", "yyyy-MM-dd HH:mm:ss.FFFFFFFK", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd HH:mmK"];

    private static readonly Dictionary<string, string> Aliases = Lexicons.Invert("""
        min: minimum minvalue mindate start startdate from
        max: maximum maxvalue maxdate end enddate to
        decimals: precision decimalplaces
        values: choices options enum
        """);

    private readonly Dictionary<string, JsonElement> _given = [];
    private readonly string _path;
    private readonly Problems _problems;

    public Constraints(IReadOnlyDictionary<string, JsonElement>? given, FieldType type, string path, Problems problems)
    {
        (_path, _problems) = ($"{path}.constraints", problems);
        foreach (var (key, value) in given?.Where(pair => pair.Value.ValueKind != JsonValueKind.Null) ?? [])
        {
            var typed = Spelling.Squash(key);
            var name = type.Constraints.FirstOrDefault(known => Spelling.Squash(known) == Aliases.GetValueOrDefault(typed, typed));
            if (typed == "unique" && (type.IsUnique || value.ValueKind == JsonValueKind.False))
            {
                continue;
            }

            if (name is null || !_given.TryAdd(name, value))
            {
                var takes = type.Constraints.Length == 0 ? "none" : $"{string.Join(", ", type.Constraints)}, each once";
                problems.Add(_path, $"holds a constraint that {type.Name} cannot use. It takes {takes}.");
                break;
            }
        }
    }

    public static DateTime? ParseDate(string? text) =>
        DateTime.TryParseExact(text?.Trim(), DateForms, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal, out var date)
        && date.Year is >= 1800 and <= 2500 ? date : null;

    public bool Has(string name) => _given.ContainsKey(name);

    public void Problem(string name, string text) => _problems.Add($"{_path}.{name}", text);

    public decimal? Number(string name, decimal min, decimal max) =>
        Read(name, value => NumberOf(value) is { } number && number >= min && number <= max ? number : (decimal?)null, FormattableString.Invariant($"a number from {min} to {max}"));

    public int? Whole(string name, int min, int max) =>
        Read(name, value => NumberOf(value) is { } number && number >= min && number <= max && number % 1 == 0 ? (int)number : (int?)null, FormattableString.Invariant($"a whole number from {min} to {max}"));

    /// <summary>A day without a time lasts to its end when it is the <c>max</c>.</summary>
    public DateTime? Date(string name) => Read(
        name,
        value => TextOf(value) is { } text && ParseDate(text) is { } date ? date.AddSeconds(name == "max" && !text.Contains(':') ? 86_399 : 0) : (DateTime?)null,
        "a date from 1800 to 2500, written as 2025-01-31 or 2025-01-31T09:30:00Z");

    public string? Text(string name) => Read(name, TextOf, $"text of at most {SchemaLimits.ValueLength} characters");

    public object? Scalar(string name) => Read(name, ScalarOf, $"a number, true, false or text of at most {SchemaLimits.ValueLength} characters");

    /// <summary>An array, or text with commas.</summary>
    public object[]? List(string name) => Read<object[]>(
        name,
        value => (TextOf(value)?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? value.Items().Select(ScalarOf)).ToList()
            is { Count: > 0 and <= SchemaLimits.Values } items && !items.Contains(null) ? [.. items.OfType<object>()] : null,
        $"a list of 1 to {SchemaLimits.Values} numbers or texts of at most {SchemaLimits.ValueLength} characters");

    private static decimal? NumberOf(JsonElement value) =>
        decimal.TryParse(TextOf(value) ?? value.GetRawText(), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static string? TextOf(JsonElement value)
    {
        try
        {
            return value.Text() is { Length: <= SchemaLimits.ValueLength } text ? text : null;
        }
        catch (InvalidOperationException)
        {
            // Half of a surrogate pair.
            return null;
        }
    }

    private static object? ScalarOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
        JsonValueKind.Number => NumberOf(value),
        _ => TextOf(value),
    };

    private T? Read<T>(string name, Func<JsonElement, T?> parse, string expected)
    {
        if (!_given.TryGetValue(name, out var value))
        {
            return default;
        }

        var parsed = parse(value);
        if (parsed is null)
        {
            Problem(name, $"is not usable. Make it {expected}.");
        }

        return parsed;
    }
}
