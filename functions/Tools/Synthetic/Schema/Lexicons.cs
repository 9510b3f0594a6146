namespace Tollgate.Tools;

internal static class Lexicons
{
    /// <summary>Reads lines of <c>meaning: word word</c> into each word's meaning.</summary>
    public static Dictionary<string, string> Invert(string table) =>
        (from line in table.Split('\n', StringSplitOptions.TrimEntries)
         let parts = line.Split(": ")
         from word in parts[1].Split(' ')
         select (word, parts[0])).ToDictionary();
}
