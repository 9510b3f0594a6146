using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Tollgate.Protocol;

/// <summary>RFC 8785: the one spelling of a JSON value that is hashed or signed. Numbers are doubles, so write money as strings.</summary>
internal static class CanonicalJson
{
    /// <exception cref="JsonException">The value has no canonical form: a repeated name, half a surrogate pair, or a number beyond a double.</exception>
    public static byte[] Encode(JsonElement value)
    {
        var text = new StringBuilder();
        try
        {
            Write(text, value);
        }
        catch (InvalidOperationException error)
        {
            throw new JsonException("A string holds half of a surrogate pair, or bytes that are not UTF-8.", error);
        }

        return Encoding.UTF8.GetBytes(text.ToString());
    }

    /// <inheritdoc cref="Encode(JsonElement)"/>
    public static byte[] Encode(JsonNode value) => Encode(JsonSerializer.SerializeToElement(value));

    /// <summary>Keccak-256 of the canonical bytes.</summary>
    public static Bytes32 Hash(JsonElement value) => Bytes32.FromBytes(Keccak.Of(Encode(value)));

    private static void Write(StringBuilder text, JsonElement value)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                WriteObject(text, value);
                break;
            case JsonValueKind.Array:
                text.Append('[');
                foreach (var (index, item) in value.EnumerateArray().Index())
                {
                    Write(index == 0 ? text : text.Append(','), item);
                }

                text.Append(']');
                break;
            case JsonValueKind.String:
                WriteString(text, value.GetString()!);
                break;
            case JsonValueKind.Number:
                text.Append(value.TryGetDouble(out var number) && double.IsFinite(number) ? Spell(number) : throw new JsonException("A number is too large for a double."));
                break;
            default:
                text.Append(value.GetRawText());
                break;
        }
    }

    private static void WriteObject(StringBuilder text, JsonElement value)
    {
        string? previous = null;
        text.Append('{');

        // Ordinal order is that of UTF-16 code units, which the standard asks for.
        foreach (var member in value.EnumerateObject().OrderBy(member => member.Name, StringComparer.Ordinal))
        {
            if (member.Name == previous)
            {
                throw new JsonException($"An object has \"{JsonEncodedText.Encode(previous)}\" twice.");
            }

            WriteString(previous is null ? text : text.Append(','), previous = member.Name);
            Write(text.Append(':'), member.Value);
        }

        text.Append('}');
    }

    /// <summary>Quotes a string. Characters above <paramref name="highest"/> are escaped too.</summary>
    public static StringBuilder WriteString(StringBuilder text, string value, char highest = char.MaxValue)
    {
        text.Append('"');
        foreach (var character in value)
        {
            _ = character switch
            {
                '"' or '\\' => text.Append('\\').Append(character),
                '\b' => text.Append(@"\b"),
                '\t' => text.Append(@"\t"),
                '\n' => text.Append(@"\n"),
                '\f' => text.Append(@"\f"),
                '\r' => text.Append(@"\r"),
                _ when character < ' ' || character > highest => text.Append(CultureInfo.InvariantCulture, $@"\u{(int)character:x4}"),
                _ => text.Append(character),
            };
        }

        return text.Append('"');
    }

    /// <summary>As ECMAScript prints a number.</summary>
    private static string Spell(double number)
    {
        if (number <= 0)
        {
            return number == 0 ? "0" : "-" + Spell(-number);
        }

        var (digits, point) = ShortestDigits(number);
        return point switch
        {
            > 21 or <= -6 => digits.Insert(1, ".").TrimEnd('.') + (point - 1).ToString("'e+'0;'e-'0", CultureInfo.InvariantCulture),
            <= 0 => "0." + new string('0', -point) + digits,
            _ => point >= digits.Length ? digits.PadRight(point, '0') : digits.Insert(point, "."),
        };
    }

    /// <summary>The fewest digits that read back as the number, and how many of them stand before the decimal point.</summary>
    public static (string Digits, int Point) ShortestDigits(double number)
    {
        var text = number.ToString("R", CultureInfo.InvariantCulture);

        // For a few powers of two, such as 2^-25, .NET's shortest form is a digit short and names the double below.
        var parts = (double.Parse(text, CultureInfo.InvariantCulture) == number ? text : number.ToString("E16", CultureInfo.InvariantCulture)).Split('E');
        var digits = parts[0].Replace(".", "", StringComparison.Ordinal);
        var exponent = parts is [_, var power] ? int.Parse(power, CultureInfo.InvariantCulture) : 0;
        return (digits.Trim('0'), parts[0].Split('.')[0].Length - digits.AsSpan().IndexOfAnyExcept('0') + exponent);
    }
}
