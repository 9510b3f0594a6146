using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>Spells a value as Python's <c>json.dumps(json.loads(text), sort_keys=True)</c> does.</summary>
internal static class PythonJson
{
    // UTF-8 sorts by code point, as Python does. UTF-16 does not.
    private static readonly Comparer<byte[]> ByteOrder = Comparer<byte[]>.Create((left, right) => left.AsSpan().SequenceCompareTo(right));

    public static string Dumps(JsonNode? value) => Write(new StringBuilder(), value).ToString();

    /// <summary>As <c>repr</c> prints a float.</summary>
    public static string Float(double number)
    {
        if (double.IsNegative(number))
        {
            return "-" + Float(-number);
        }

        if (number is 0 or double.PositiveInfinity)
        {
            return number == 0 ? "0.0" : "Infinity";
        }

        var (digits, point) = CanonicalJson.ShortestDigits(number);
        return point switch
        {
            > 16 or <= -4 => digits.Insert(1, ".").TrimEnd('.') + (point - 1).ToString("'e+'00;'e-'00", CultureInfo.InvariantCulture),
            <= 0 => "0." + new string('0', -point) + digits,
            _ => point >= digits.Length ? digits.PadRight(point, '0') + ".0" : digits.Insert(point, "."),
        };
    }

    private static StringBuilder Write(StringBuilder text, JsonNode? value)
    {
        switch (value)
        {
            case JsonObject members:
                text.Append('{');
                foreach (var (index, member) in members.OrderBy(member => Encoding.UTF8.GetBytes(member.Key), ByteOrder).Index())
                {
                    Write(WriteString(index == 0 ? text : text.Append(", "), member.Key).Append(": "), member.Value);
                }

                return text.Append('}');
            case JsonArray items:
                text.Append('[');
                foreach (var (index, item) in items.Index())
                {
                    Write(index == 0 ? text : text.Append(", "), item);
                }

                return text.Append(']');
            default:
                return value?.GetValueKind() switch
                {
                    JsonValueKind.String => WriteString(text, value.GetValue<string>()),
                    JsonValueKind.Number => text.Append(Number(value.ToJsonString())),
                    _ => text.Append(value?.ToJsonString() ?? "null"),
                };
        }
    }

    /// <summary>Python keeps a whole number whole, at any size.</summary>
    private static string Number(string raw) =>
        raw.AsSpan().ContainsAny(".eE") ? Float(double.Parse(raw, CultureInfo.InvariantCulture)) : raw == "-0" ? "0" : raw;

    private static StringBuilder WriteString(StringBuilder text, string value) => CanonicalJson.WriteString(text, value, highest: '~');
}
