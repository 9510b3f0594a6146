using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>A row of a file: as a spreadsheet numbers it, or in JSON the profile's position.</summary>
internal readonly record struct Place(long Row)
{
    /// <summary>Text from the file, made safe and short enough for a message.</summary>
    public static string Quote(string text) => $"\"{string.Concat(text.EnumerateRunes().Take(40).Select(c => System.Text.Rune.IsControl(c) || c.Value == 0xFFFF ? "?" : c.ToString()))}\"";

    public InputException Error(string? column, string problem) =>
        new(column, $"Row {Row}{(column is null ? "" : $", column {Quote(column)}")}: {problem} Nothing was imported.");

    public override string ToString() => $"row {Row}";
}
