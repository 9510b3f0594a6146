using System.Globalization;
using System.Text;

namespace Tollgate.Cli;

/// <summary>Makes a stranger's text safe to print.</summary>
internal static class Terminal
{
    /// <summary>One line, with a space for each character that could move the cursor, start an escape sequence, or hide or reorder text.</summary>
    public static string Plain(string text) => string.Concat(text.EnumerateRunes().Select(rune =>
        Rune.GetUnicodeCategory(rune) is UnicodeCategory.Control or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator
            ? " "
            : rune.ToString()));
}
