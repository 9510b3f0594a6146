using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Tollgate.Facilitator;

namespace Tollgate.Cli;

/// <summary>What is wrong with a manifest, and where. Its text never repeats a value, which could hold a terminal's control codes.</summary>
internal sealed record ManifestProblem(string Field, string Text, bool IsWarning = false)
{
    public override string ToString() => $"{(IsWarning ? "warning" : "error")}: {Field} {Text}";
}

/// <summary>A place in a manifest, which may be empty. Checking it adds to one list, so that all problems are reported together.</summary>
internal sealed record ManifestField(JsonElement Value, string Path, List<ManifestProblem> Problems)
{
    public bool Exists => Value.ValueKind != JsonValueKind.Undefined;

    public string? Text => Value.ValueKind == JsonValueKind.String ? Value.GetString() : null;

    /// <summary>The members of an object or the items of an array.</summary>
    public IEnumerable<ManifestField> Children => Value.ValueKind switch
    {
        JsonValueKind.Object => Value.EnumerateObject().Select(member => Member(member.Name, member.Value)),
        JsonValueKind.Array => Value.EnumerateArray().Select((item, index) => this with { Value = item, Path = $"{Path}[{index}]" }),
        _ => [],
    };

    /// <summary>Null when the field is absent, so that <c>?.</c> skips its checks.</summary>
    public ManifestField? Optional => Exists ? this : null;

    public ManifestField this[string name] => Member(name, Value.Member(name));

    public void Fail(string text) => Problems.Add(new ManifestProblem(Path, text));

    public void Warn(string text) => Problems.Add(new ManifestProblem(Path, text, IsWarning: true));

    public bool Must(bool holds, string expected)
    {
        if (!holds)
        {
            Fail(Exists ? $"must be {expected}." : $"is missing. It must be {expected}.");
        }

        return holds;
    }

    public bool MustBeText(Func<string, bool> holds, string expected) => Must(Text is { } text && holds(text), expected);

    public bool MustMatch(Regex pattern, string expected) => MustBeText(pattern.IsMatch, expected);

    public bool MustBeOneOf(params string[] values) => MustBeText(values.Contains, string.Join(" or ", values.Select(value => $"\"{value}\"")));

    public bool MustBeBytes(int max) => MustBeText(text => Encoding.UTF8.GetByteCount(text) <= max, $"text of at most {max} bytes");

    public bool MustBeObject() => Must(Value.ValueKind == JsonValueKind.Object, "an object");

    /// <summary>The items, or none if this is not such an array.</summary>
    public IEnumerable<ManifestField> Items(int min, int max) =>
        Must(Value.ValueKind == JsonValueKind.Array && Value.GetArrayLength() is var count && count >= min && count <= max, $"an array of {min} to {max} entries") ? Children : [];

    private ManifestField Member(string name, JsonElement value)
    {
        var shown = JsonEncodedText.Encode(string.Concat(name.EnumerateRunes().Take(64))).Value;
        return this with { Value = value, Path = Path.Length == 0 ? shown : $"{Path}.{shown}" };
    }
}
