using AnyAscii;

namespace Tollgate.Tools;

/// <summary>Compares words as people type them.</summary>
internal static class Spelling
{
    /// <summary>Lower-case Latin letters and digits alone, so that <c>First Name</c> is <c>first_name</c>.</summary>
    public static string Squash(string text) => string.Concat(text.Transliterate().Where(char.IsAsciiLetterOrDigit).Select(char.ToLowerInvariant));

    public static string Nearest(string text, IEnumerable<string> known)
    {
        var typed = Squash(text[..Math.Min(text.Length, SchemaLimits.NameLength)]);
        return known.MinBy(word => Distance(typed, Squash(word)))!;
    }

    /// <summary>Edits between two words, where swapping neighbours is one.</summary>
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0 ? i + j : Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
