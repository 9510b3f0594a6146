using System.Globalization;
using System.Text;

namespace Tollgate.Tools;

/// <summary>Makes text blind to case, accents and punctuation. Profiles and queries both pass through it.</summary>
internal static class Folding
{
    /// <summary>Runs of letters and digits. In scripts that are written without spaces, a word has a space between its characters, so that any stretch can be found as a phrase.</summary>
    public static List<string> Words(string? text)
    {
        var (words, word, wasUnspaced) = (new List<string>(), new StringBuilder(), false);
        Span<char> units = stackalloc char[2];
        foreach (var rune in Decompose(text ?? "").EnumerateRunes())
        {
            if (IsSilent(rune.Value))
            {
                continue;
            }

            if (!Rune.IsLetterOrDigit(rune) && (rune.IsAscii || Rune.GetUnicodeCategory(rune) is not (UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark)))
            {
                End();
                continue;
            }

            var (lower, unspaced) = (Rune.ToLowerInvariant(rune), IsUnspaced(rune.Value));
            word.Append(word.Length > 0 && (unspaced || wasUnspaced) ? " " : "").Append(Plain(lower.Value) is { } plain ? plain : units[..lower.EncodeToUtf16(units)]);
            wasUnspaced = unspaced;
        }

        End();
        return words;

        void End()
        {
            if (word.Length > 0)
            {
                words.Add(word.ToString());
                word.Clear();
            }
        }
    }

    /// <summary>One token for a whole name, so that "St. John's" and "st johns" agree.</summary>
    public static string Key(string? text) => string.Concat(Words(text).Where(word => word is not ("and" or "the")).DefaultIfEmpty(string.Concat(Words(text)))).Replace(" ", "");

    // A trade mark would decompose into letters that join the word before it.
    private static string Decompose(string text) => Ascii.IsValid(text) ? text : text.Replace('\uFFFE', ' ').Replace('™', ' ').Normalize(NormalizationForm.FormKD);

    // Accents, Hebrew and Arabic vowel points, soft hyphens and variation selectors.
    private static bool IsSilent(int c) => c is 0xAD or (>= 0x300 and <= 0x36F) or (>= 0x5B0 and <= 0x5BD) or (>= 0x64B and <= 0x655) or (>= 0xFE00 and <= 0xFE0F);

    // Thai, Lao, kana and ideographs.
    private static bool IsUnspaced(int c) => c is (>= 0xE00 and <= 0xEFF) or (>= 0x3040 and <= 0x30FF) or (>= 0x3400 and <= 0x9FFF) or (>= 0x20000 and <= 0x323AF);

    // Letters that Unicode does not decompose.
    private static string? Plain(int c) => c switch
    {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'ø' => "o",
        'ł' => "l",
        'đ' or 'ð' => "d",
        'þ' => "th",
        'ħ' => "h",
        'ı' => "i",
        'ς' => "σ",
        _ => null,
    };
}
