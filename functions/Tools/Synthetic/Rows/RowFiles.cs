using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Unicode;
using CsvHelper;

namespace Tollgate.Tools;

/// <summary>Writes rows as JSON Lines and CSV.</summary>
internal static class RowFiles
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\r\n\"");

    /// <summary>Writes as the gate does, so that one measure of size holds for both.</summary>
    public static JsonSerializerOptions Json { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Encoder = JavaScriptEncoder.Create(UnicodeRanges.All),
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
    };

    /// <summary>Its bytes in JSON. In CSV it takes at most one more.</summary>
    public static int SizeOf(object? value) => JsonSerializer.SerializeToUtf8Bytes(value, Json).Length;

    public static byte[] Lines(IEnumerable<Dictionary<string, object?>> rows)
    {
        using var file = new MemoryStream();
        foreach (var row in rows)
        {
            JsonSerializer.Serialize(file, row, Json);
            file.WriteByte((byte)'\n');
        }

        return file.ToArray();
    }

    public static byte[] Csv(IReadOnlyList<string> names, IEnumerable<Dictionary<string, object?>> rows, bool withBom)
    {
        using var file = new MemoryStream();
        using (var csv = new CsvWriter(new StreamWriter(file, new UTF8Encoding(withBom)), CultureInfo.InvariantCulture))
        {
            foreach (var cells in rows.Select(row => names.Select(name => row[name])).Prepend(names))
            {
                foreach (var cell in cells.Select(Cell))
                {
                    // Some spreadsheets split at semicolons and tabs too, and readers skip a line with nothing on it.
                    csv.WriteField(cell, shouldQuote: cell.AsSpan().ContainsAny(NeedQuotes) || cell.Trim() != cell || (cell.Length == 0 && names.Count == 1));
                }

                csv.NextRecord();
            }
        }

        return file.ToArray();
    }

    // CsvHelper's own guard would also turn negative numbers into text.
    private static string Cell(object? value) => value switch
    {
        string text => text is ['\t' or '\r' or '\n', ..] || text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..] ? $"'{text}" : text,
        bool flag => flag ? "true" : "false",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };
}
