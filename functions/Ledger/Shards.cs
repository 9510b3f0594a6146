namespace Tollgate.Ledger;

/// <summary>
/// The partitions of a table that is read in ranges. Sixteen, at 2,000 rows a second each, exceed
/// what one storage account allows, and are few enough to read side by side.
/// </summary>
internal static class Shards
{
    public static IReadOnlyList<string> All { get; } = [.. "0123456789abcdef".Select(digit => digit.ToString())];

    /// <summary>The shard of a string of lower-case hex, or of base58. Its last digit decides, since vanity addresses share their first.</summary>
    public static string Of(string text) => char.IsAsciiHexDigitLower(text[^1]) ? text[^1..] : All[text[^1] % All.Count];
}
