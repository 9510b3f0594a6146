using System.Text.RegularExpressions;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>Turns a row's cells into a profile.</summary>
internal sealed partial class LeadCells(FileText text, char? decimalMark, ImportNotes notes)
{
    private const int MaxLength = 300;
    private const int MaxBioLength = 5000;

    private static readonly HashSet<string> Blanks = new(["-", "--", "–", "—", "n/a", "#n/a", "null", "\\N"], StringComparer.OrdinalIgnoreCase);

    // These could be someone's name.
    private static readonly HashSet<string> BlanksOutsideNames = new(["none", "nan", "unknown", "?"], StringComparer.OrdinalIgnoreCase);

    /// <summary>From a handle, with or without its @, or a profile's address. Null if it is neither.</summary>
    public static string? Username(string text)
    {
        text = Invisible().Replace(text, "").Trim();
        if (text.Contains('/'))
        {
            // Only an address with one segment, since a post's or a story's does not end in the person.
            text = Uri.TryCreate(text.Contains("://", StringComparison.Ordinal) ? text : $"https://{text}", UriKind.Absolute, out var url) && url.Host.Contains('.')
                && url.AbsolutePath.Trim('/').Split('/') is [var only] ? Uri.UnescapeDataString(only) : "";
        }

        // A spreadsheet guards a leading @ with an apostrophe.
        text = text.TrimStart('\'').TrimStart('@');
        return text.Length is > 0 and <= MaxLength && !text.Any(c => char.IsWhiteSpace(c) || char.IsControl(c)) ? text : null;
    }

    /// <summary>The addresses in a text, without the brackets, labels and signs around them. Imports and removals must agree on this.</summary>
    public static List<string> Emails(string text) => [.. Address().Matches(text).Select(match => match.Value)];

    public Lead Read(LeadRow row)
    {
        var handle = Cell(row, LeadField.Username) ?? throw Error(row, LeadField.Username, "it is empty. Fill it in, or delete the row.");
        var name = Cell(row, LeadField.FullName) ?? $"{Cell(row, LeadField.FirstName)} {Cell(row, LeadField.LastName)}".Trim();
        return new Lead(
            Username(handle) ?? throw Error(row, LeadField.Username, $"{Place.Quote(handle)} is not a username or a profile's address. Correct it, or delete the row."),
            name.Length > 0 ? name : null,
            Followers(row),
            Cell(row, LeadField.Category),
            Cell(row, LeadField.Bio),
            Email(row),
            Flag(row, LeadField.IsVerified),
            Flag(row, LeadField.IsBusiness),
            Known(row, LeadField.Gender, Aliases.Gender, "Genders other than male and female, which the gender filter does not find"),
            Known(row, LeadField.Country, Aliases.Country, "Countries that are not known, and are found only as they are spelled"),
            Cell(row, LeadField.City));
    }

    private static Gate.InputException Error(LeadRow row, LeadField field, string problem) => row.Place.Error(row.Columns.Names[row.Columns[field]], problem);

    // Terminal colours, controls other than tabs and line ends, and marks of no width.
    [GeneratedRegex(@"\e\[[0-9;]*m|[\x00-\x08\x0E-\x1F\u200B\u200E\u200F\u202A-\u202E\u2060\u2066-\u2069\uFEFF\uFFFE]")]
    private static partial Regex Invisible();

    [GeneratedRegex(@"[\p{L}\p{N}_][\w.%+'’&=#$~!*-]*@[\p{L}\p{N}][\w-]*(\.[\w-]+)*")]
    private static partial Regex Address();

    private string? Cell(LeadRow row, LeadField field)
    {
        if (row.Cells.ElementAtOrDefault(row.Columns[field]) is not { Length: > 0 } cell)
        {
            return null;
        }

        if (text.ProblemWith(cell) is { } problem)
        {
            throw Error(row, field, problem);
        }

        cell = Invisible().Replace(cell, "").Replace('\u00A0', ' ').Normalize().ReplaceLineEndings("\n").Trim();

        // How a spreadsheet is told to leave a cell as text.
        cell = cell is ['=', '"', .. var inner, '"'] ? inner : cell;
        var max = field == LeadField.Bio ? MaxBioLength : MaxLength;

        // NA is also Namibia.
        var isBlank = Blanks.Contains(cell) || (field > LeadField.LastName && (BlanksOutsideNames.Contains(cell) || (cell == "NA" && field != LeadField.Country)));
        return cell.Length > max ? throw Error(row, field, $"it is longer than {max} characters. Shorten it.") : cell.Length == 0 || isBlank ? null : cell;
    }

    private long? Followers(LeadRow row) => Cell(row, LeadField.Followers) is not { } cell ? null
        : FollowerCount.TryRead(cell, decimalMark, out var count) is { } problem ? throw Error(row, LeadField.Followers, $"{Place.Quote(cell)} {problem}")
        : count;

    // One address only, or a removal by email would miss its person.
    private string? Email(LeadRow row)
    {
        if (Cell(row, LeadField.PublicEmail) is not { } cell)
        {
            return null;
        }

        var addresses = Emails(cell);
        notes.Count("Cells with several emails, of which the first was kept", addresses.Count > 1 ? 1 : 0, row.Place);
        return addresses.FirstOrDefault() ?? throw Error(row, LeadField.PublicEmail, $"{Place.Quote(cell)} is not an email address. Correct it, or leave it empty.");
    }

    private bool Flag(LeadRow row, LeadField field) => Cell(row, field)?.ToLowerInvariant() switch
    {
        null or "false" or "f" or "no" or "n" or "0" or "0.0" or "off" or "falsch" or "nein" or "faux" or "non" or "falso" or "unverified" or "not verified" or "personal" or "✗" or "❌" => false,
        "true" or "t" or "yes" or "y" or "1" or "1.0" or "on" or "x" or "wahr" or "ja" or "vrai" or "oui" or "verdadero" or "sí" or "si" or "sim" or "verified" or "business" or "✓" or "✔" or "✅" => true,
        var cell => throw Error(row, field, $"{Place.Quote(cell)} is neither yes nor no. Write true or false."),
    };

    private string? Known(LeadRow row, LeadField field, Func<string, string?> recognize, string otherwise)
    {
        var cell = Cell(row, field);
        var known = cell is null ? null : recognize(cell);
        notes.Count(otherwise, cell is not null && known is null ? 1 : 0, row.Place);
        return known ?? cell;
    }
}
