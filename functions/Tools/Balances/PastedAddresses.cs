using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Addresses as they come from wallets, explorers and spreadsheets.</summary>
internal static partial class PastedAddresses
{
    /// <summary>The entries of a pasted list, without the invisible marks that copying picks up.</summary>
    public static IEnumerable<string> Split(string text) =>
        Entry().Matches(string.Concat(text.Where(letter => char.GetUnicodeCategory(letter) != UnicodeCategory.Format))).Select(entry => entry.Value);

    /// <param name="entry">One entry.</param>
    /// <param name="field">The input's field that holds it.</param>
    /// <param name="what">What an error calls it.</param>
    /// <exception cref="ToolException">It is not an address.</exception>
    public static string Read(string entry, string field, string what)
    {
        var digits = Spelling().Match(entry).Groups["digits"];
        return ToolChains.Checksummed($"0x{digits.Value}") ?? throw new ToolException(
            digits.Success ? $"{what} has a wrong checksum, so it may be mistyped. Copy it again, or write it in lower case."
            : entry.EndsWith(".eth", StringComparison.OrdinalIgnoreCase) ? $"{what} is an ENS name, which is not resolved here. Give its address."
            : $"{what} is not an address. Give 0x and 40 hex digits.", 400)
        { Field = field };
    }

    [GeneratedRegex("""[^\s,;|"'`‘’“”<>\[\]]+""")]
    private static partial Regex Entry();

    // Bare; after a chain's name, as in ethereum:0x…@1 or eip155:1:0x…; or in an explorer's link.
    [GeneratedRegex(@"\A(?:https?://[^?#]+/0x|(?:[\w-]+:){1,2}0x|0x)?(?<digits>[0-9a-f]{40})(?:@[0-9]+|/?(?:#.*)?|\.)\z", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Spelling();

    /// <summary>Takes one text in place of an array of them.</summary>
    internal sealed class ListConverter : JsonConverter<IReadOnlyList<string?>>
    {
        public override IReadOnlyList<string?>? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.TokenType == JsonTokenType.String ? [reader.GetString()] : JsonSerializer.Deserialize<string?[]>(ref reader, options);

        public override void Write(Utf8JsonWriter writer, IReadOnlyList<string?> value, JsonSerializerOptions options) => JsonSerializer.Serialize(writer, value, options);
    }
}
