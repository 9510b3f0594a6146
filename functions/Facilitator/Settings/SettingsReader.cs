using System.Globalization;
using Microsoft.Extensions.Configuration;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>
/// Reads one section of the settings and gathers every problem, so that all are reported together.
/// Messages name the setting and never repeat its value, which may be a secret in the wrong place.
/// </summary>
internal sealed class SettingsReader
{
    private readonly IConfigurationSection _section;
    private readonly List<string> _problems;
    private readonly HashSet<string> _read;

    public SettingsReader(IConfigurationSection section)
        : this(section, [], new HashSet<string>(StringComparer.OrdinalIgnoreCase))
    {
    }

    private SettingsReader(IConfigurationSection section, List<string> problems, HashSet<string> read) =>
        (_section, _problems, _read) = (section, problems, read);

    public string Key => _section.Key;

    public IReadOnlyList<string> Problems => _problems;

    /// <summary>Settings that have a value which nothing asked for: most likely misspelt.</summary>
    public IReadOnlyList<string> Unread =>
        [.. _section.AsEnumerable().Where(pair => !string.IsNullOrWhiteSpace(pair.Value) && !_read.Contains(pair.Key)).Select(pair => Spell(pair.Key)).Order()];

    public SettingsReader Section(string name) => new(_section.GetSection(name), _problems, _read);

    /// <summary>The subsections that hold any value. Templates leave empty ones behind.</summary>
    public List<SettingsReader> Children(string name) =>
        [.. _section.GetSection(name).GetChildren()
            .Where(child => child.AsEnumerable().Any(pair => !string.IsNullOrWhiteSpace(pair.Value)))
            .Select(child => new SettingsReader(child, _problems, _read))];

    public string NameOf(string name) => Spell(name.Length == 0 ? _section.Path : $"{_section.Path}:{name}");

    /// <summary>Records a problem; <paramref name="text"/> continues the sentence that the setting's name begins. The first for a setting stands.</summary>
    public void Problem(string name, string text)
    {
        var prefix = NameOf(name) + " ";
        if (!_problems.Exists(problem => problem.StartsWith(prefix, StringComparison.OrdinalIgnoreCase)))
        {
            _problems.Add(prefix + text);
        }
    }

    public string? Text(string name)
    {
        var setting = _section.GetSection(name);
        _read.Add(setting.Path);

        // Env files keep the quotes that a shell would strip.
        var text = setting.Value?.Trim() is ['"', .. var quoted, '"'] ? quoted.Trim() : setting.Value?.Trim();
        if (text?.StartsWith("@Microsoft.KeyVault(", StringComparison.OrdinalIgnoreCase) == true)
        {
            Problem(name, "is a Key Vault reference that Azure did not resolve. Check that the secret exists and that the app's identity may read it.");
            return null;
        }

        return string.IsNullOrEmpty(text) ? null : text;
    }

    /// <summary>A list, given either with commas or as numbered settings.</summary>
    public List<string> List(string name) =>
        [.. Children(name).Select(child => Text($"{name}:{child.Key}")).Prepend(Text(name)).OfType<string>()
            .SelectMany(text => text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))];

    public long? Whole(string name, long min, long max) => Parsed<long>(name, $"a whole number from {min} to {max}", text =>
        long.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var value) && value >= min && value <= max ? value : null);

    /// <summary>A number that is not negative. Commas are refused, since 1,000 means different things to different people.</summary>
    public decimal? Number(string name) => Parsed<decimal>(name, "a number such as 0.001, with a point and at most 28 digits", text =>
        text.Count(char.IsAsciiDigit) <= 28
        && decimal.TryParse(text.TrimStart('$'), NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent, CultureInfo.InvariantCulture, out var value)
        && (value != 0 || !text.AsSpan().ContainsAnyInRange('1', '9'))
            ? value
            : null);

    public bool? Flag(string name) => Parsed<bool>(name, "true or false", text => bool.TryParse(text, out var value) ? value : null);

    public Address? Address(string name) => Parsed<Address>(name, "an address other than zero: 0x and 40 hex digits, in one case or with a correct checksum", text =>
        Protocol.Address.TryParseChecked(text, out var value) && value != default ? value : null);

    public Uri? Url(string name) => Text(name) is { } text ? Url(name, text) : null;

    public Uri? Url(string name, string text)
    {
        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https")
        {
            return url;
        }

        Problem(name, "must be a URL that starts with http:// or https://.");
        return null;
    }

    private static string Spell(string path) => path.Replace(":", "__", StringComparison.Ordinal);

    private T? Parsed<T>(string name, string expected, Func<string, T?> parse)
        where T : struct
    {
        if (Text(name) is not { } text)
        {
            return null;
        }

        var value = parse(text);
        if (value is null)
        {
            Problem(name, $"must be {expected}.");
        }

        return value;
    }
}
