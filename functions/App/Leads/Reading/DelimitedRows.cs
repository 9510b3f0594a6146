using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>Rows of CSV and its kin. The separator and the header are those that name the most fields.</summary>
internal static class DelimitedRows
{
    private const int MaxHeaderRow = 50;
    private const int MaxCellLength = 100_000;
    private const string Unclosed = "a quotation mark opens a cell and is not closed. Close it, and double any that are part of the text.";

    private static readonly string[] Separators = [",", ";", "\t", "|"];

    public static IEnumerable<LeadRow> Read(FileText text, ImportNotes notes)
    {
        if (string.IsNullOrWhiteSpace(text.Head))
        {
            yield break;
        }

        var (separator, headerRow) = FindHeader(text.Head);
        var runaway = false;

        // A stray quotation mark within a line is text. One that takes line ends with it has swallowed rows.
        using var parser = Parser(text.Open(), separator, bad => runaway |= bad.Field.TrimStart().StartsWith('"') && (bad.Field.AsSpan().ContainsAny('\r', '\n') || bad.Field.Count('"') == 1));
        LeadColumns? columns = null;
        for (var place = new Place(1); Next(parser, place); place = new(place.Row + 1))
        {
            var cells = new string[parser.Count];
            for (var column = 0; column < cells.Length; column++)
            {
                cells[column] = parser[column];
                if (runaway)
                {
                    throw place.Error(columns?.Names.ElementAtOrDefault(column), Unclosed);
                }
            }

            if (place.Row == headerRow)
            {
                columns = new LeadColumns(cells, place, notes);
            }
            else if (cells.All(cell => cell.AsSpan().Trim().Trim('\x1A').IsEmpty))
            {
                continue;
            }
            else if (columns is null || IsNoProfile(cells, columns))
            {
                notes.Count("Titles, comments, totals and repeated headers that were skipped", at: place);
            }
            else
            {
                CheckWidth(cells, columns, place, notes);
                yield return new LeadRow(place, columns, cells);
            }
        }
    }

    private static void CheckWidth(string[] cells, LeadColumns columns, Place place, ImportNotes notes)
    {
        if (cells.Length > columns.Names.Length && Array.FindLastIndex(cells, cell => !string.IsNullOrWhiteSpace(cell)) is var last && last >= columns.Names.Length)
        {
            throw place.Error($"{last + 1}", $"the header has only {columns.Names.Length} columns. Put quotation marks around a cell that holds the separator.");
        }

        // A one-word footer would otherwise be sold as a person.
        if (cells.Length == 1 && columns.Names.Skip(1).Any(name => name.Length > 0))
        {
            throw place.Error(columns.Names[1], "the row ends before it. Use the header's separator, or delete the row if it is no profile.");
        }

        if (cells.Length < columns.Names.Length && !string.IsNullOrWhiteSpace(columns.Names[cells.Length]))
        {
            notes.Count("Rows shorter than the header, whose last cells were taken as empty", at: place);
        }
    }

    private static bool IsNoProfile(string[] cells, LeadColumns columns)
    {
        var (column, first) = (columns[LeadField.Username], cells[0].Trim());
        return ((first.StartsWith('#') || first.StartsWith("```", StringComparison.Ordinal)) && cells.Skip(1).All(string.IsNullOrWhiteSpace))
            || (column < cells.Length && cells[column].TrimStart('\uFEFF') == columns.Names[column] && cells.Skip(1).SequenceEqual(columns.Names.Skip(1)))
            || (first.TrimEnd(':') is "Total" or "TOTAL" or "Totals" or "Grand Total" or "Sum" && !cells.Skip(1).Any(cell => cell.Count(char.IsLetter) > 1));
    }

    private static bool Next(CsvParser parser, Place place)
    {
        try
        {
            return parser.Read();
        }
        catch (MaxFieldSizeException)
        {
            throw place.Error(null, $"a cell is longer than {MaxCellLength} characters, or {Unclosed}");
        }
    }

    private static (string Separator, int Row) FindHeader(string head)
    {
        var (best, most) = ((Separator: "", Row: 0), 0);
        foreach (var separator in Separators)
        {
            using var parser = Parser(new StringReader(head), separator, null);
            for (var row = 1; row <= MaxHeaderRow && parser.Read(); row++)
            {
                var fields = parser.Record!.Select(LeadColumns.FieldOf).OfType<LeadField>().ToHashSet();
                var score = (fields.Count * 2) + (parser.Count > 1 ? 1 : 0);
                if (fields.Contains(LeadField.Username) && score > most)
                {
                    (best, most) = ((separator, row), score);
                }
            }
        }

        return most > 0 ? best : throw new InputException("username", $"None of the first {MaxHeaderRow} rows is a header with a username column. {LeadColumns.UsernameHelp} "
            + "Separate columns by commas, semicolons, tabs or bars. If this is JSON, delete the text around it. Nothing was imported.");
    }

    private static CsvParser Parser(TextReader reader, string separator, BadDataFound? onBadData) => new(reader, new CsvConfiguration(CultureInfo.InvariantCulture)
    {
        Delimiter = separator,
        IgnoreBlankLines = false,
        TrimOptions = TrimOptions.Trim,
        MaxFieldSize = MaxCellLength,
        BadDataFound = onBadData,
    });
}
