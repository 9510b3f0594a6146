using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Tollgate.App;

/// <summary>Reads a count as people write it: 12 500, 12,500, 12.500, 12'500, 12500.0, 12.5k, 1,2 Mio or 1.25E+04.</summary>
internal static partial class FollowerCount
{
    private const long Max = 10_000_000_000;
    private const string NotACount = "is not a number of followers. Write it like 12500, 12 500 or 12.5k.";

    /// <summary>Returns the rest of a sentence about the text if it cannot be read. <paramref name="mark"/> is the decimal mark, if it is known.</summary>
    public static string? TryRead(string text, char? mark, out long count)
    {
        if (long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out count) && count <= Max)
        {
            return null;
        }

        if (Written().Match(text.Replace('\uFFFE', '?').Normalize(NormalizationForm.FormKC)) is not { Success: true, Groups: var parts })
        {
            return NotACount;
        }

        var scale = parts["power"].Success ? (decimal)Math.Pow(10, int.Parse(parts["power"].ValueSpan, provider: CultureInfo.InvariantCulture)) : parts["unit"].Value.ToLowerInvariant() switch
        {
            "" => 1,
            ['k' or 't', ..] => 1_000,
            ['m', ..] => 1_000_000,
            _ => 1_000_000_000,
        };

        // Of the two marks, the one that gives a whole number is meant: nobody has 12.5 followers.
        var readings = (mark?.ToString() ?? ".,").Select(point => Read(parts["digits"].Value, point, parts["power"].Success) * scale)
            .OfType<decimal>().Where(value => decimal.IsInteger(value) && value <= Max).Distinct().ToList();

        // 12.000 is twelve thousand: a count is not written with three decimals.
        if (readings is [_] || (readings is [_, _] && scale == 1))
        {
            count = (long)readings.Max();
            return null;
        }

        return readings is [var one, var other]
            ? FormattableString.Invariant($"could be {one:0} or {other:0}. Write it in full, or name the decimal mark, as in decimal=point or --decimal comma.")
            : NotACount;
    }

    private static decimal? Read(string digits, char point, bool hasPower)
    {
        var (whole, fraction) = digits.IndexOf(point) is >= 0 and var at ? (digits[..at], digits[(at + 1)..]) : (digits, "");

        // 12500.000 would show that this file does write three decimals, and its 12.000 would be misread.
        var isPlausible = whole.All(char.IsAsciiDigit) ? !(fraction == "000" && whole.Length > 3) : !hasPower && Grouped().IsMatch(whole);
        return isPlausible && decimal.TryParse($"{string.Concat(whole.Where(char.IsAsciiDigit))}.{fraction}", NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var value) && value <= Max
            ? value
            : null;
    }

    [GeneratedRegex(@"\A['~+]? ?(?<digits>[0-9][0-9 .,'’_]{0,24}?)(e\+?(?<power>0?[0-9])| ?(?<unit>k|thousand|tsd|m|mm|mn|mio|mln|millions?|b|bn|billion)\.?)? ?\+?( ?followers?)?\z", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Written();

    // By threes, or in India by twos before the last three.
    [GeneratedRegex(@"\A[1-9]([0-9]{0,2}(?<mark>[ .,'’_])[0-9]{3}(\k<mark>[0-9]{3})*|[0-9]?(,[0-9]{2})+,[0-9]{3})\z")]
    private static partial Regex Grouped();
}
