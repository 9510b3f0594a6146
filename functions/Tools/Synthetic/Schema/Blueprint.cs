using System.Globalization;
using System.IO.Hashing;
using System.Text;

namespace Tollgate.Tools;

internal static class SchemaLimits
{
    public const int Rows = 10_000;
    public const int Fields = 50;
    public const int Names = 80;
    public const int NameLength = 100;
    public const int ValueLength = 500;
    public const int Values = 500;
    public const int HintLength = 500;
    public const int TextLength = 5000;
    public const int TrialRows = 100;
    public const int TrialCalls = 20;

    /// <summary>The gate's 16 MB, less room for the rest of the reply.</summary>
    public const int RowBytes = (16 * 1024 * 1024) - (128 * 1024);
}

/// <summary>A schema that has been checked, and can make its rows.</summary>
internal sealed class Blueprint
{
    private readonly List<Column> _columns = [];
    private readonly Dictionary<Column, Func<Row, object?>> _makers = [];
    private readonly int _count;

    /// <summary>Reads the fields. It is usable only if that adds nothing to <paramref name="problems"/>.</summary>
    public Blueprint(RowsRequest request, IReadOnlyList<SchemaField?> fields, DateOnly today, Problems problems)
    {
        _count = request.Rows;
        Locale = LocaleOf(request.Locale, "locale", problems) ?? DataLocale.English;
        Dictionary<Column, DataLocale> own = [];
        HashSet<string> names = [];
        foreach (var (index, field) in fields.Index())
        {
            var path = $"{request.FieldsName}[{index}]";
            CheckName(field?.Name, request is SchemaRequest && field is not null ? $"{path}.name" : path, names, problems);
            if (field is null)
            {
                continue;
            }

            var locale = LocaleOf(field.Locale, $"{path}.locale", problems);
            if (ColumnOf(field, path, today, problems) is { } column)
            {
                _columns.Add(column);
                _makers[column] = column.Type.Bind(column);
                if (locale is not null)
                {
                    own[column] = locale;
                }
            }
        }

        AssignSubjects(own);
        Chronology.Arrange(_columns);
    }

    public DataLocale Locale { get; }

    public IReadOnlyList<string> Names => _columns.ConvertAll(column => column.Name);

    /// <summary>The most that one row takes in any format, with its punctuation.</summary>
    public long RowBytes => 2 + _columns.Sum(column => RowFiles.SizeOf(column.Name) + 2L + Math.Max(column.Width, "null".Length));

    public bool Fits => RowBytes * _count <= SchemaLimits.RowBytes;

    public List<Dictionary<string, object?>> Generate(long seed, CancellationToken cancellationToken)
    {
        // Bogus formats and changes case by the thread's culture.
        var culture = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        try
        {
            var row = new Row((int)XxHash32.HashToUInt32(Encoding.ASCII.GetBytes(seed.ToString(CultureInfo.InvariantCulture))), _columns.Count);
            var order = _columns.OrderBy(column => column.Depth).Select(column => (Column: column, Make: _makers[column])).ToList();
            var (rows, cells) = (new List<Dictionary<string, object?>>(_count), new object?[_columns.Count]);
            while (rows.Count < _count)
            {
                cancellationToken.ThrowIfCancellationRequested();
                row.Next();
                foreach (var (column, make) in order)
                {
                    // Made even when it is left blank, since a later date may follow it.
                    var value = make(row);
                    cells[column.Index] = column.BlankShare > 0 && row.Random.Double() < column.BlankShare ? null : value;
                }

                rows.Add(_columns.ToDictionary(column => column.Name, column => cells[column.Index]));
            }

            return rows;
        }
        finally
        {
            CultureInfo.CurrentCulture = culture;
        }
    }

    private static void CheckName(string? name, string path, HashSet<string> names, Problems problems)
    {
        if (string.IsNullOrWhiteSpace(name) || name.Length > SchemaLimits.NameLength)
        {
            problems.Add(path, $"is empty or too long. Give the column a name of 1 to {SchemaLimits.NameLength} characters.");
        }
        else if (!names.Add(name.Trim()))
        {
            problems.Add(path, "is the name of an earlier column. Give each its own.");
        }
    }

    private static DataLocale? LocaleOf(string? text, string path, Problems problems)
    {
        var locale = string.IsNullOrWhiteSpace(text) ? null : DataLocale.Find(text);
        if (locale is null && !string.IsNullOrWhiteSpace(text))
        {
            var codes = DataLocale.All.Select(known => known.Code).ToList();
            problems.Add(path, $"is not supported. Use one of {string.Join(", ", codes)}.", DataLocale.Find(text.Split('_', '-')[0])?.Code ?? Spelling.Nearest(text, codes));
        }

        return locale;
    }

    private Column? ColumnOf(SchemaField field, string path, DateOnly today, Problems problems)
    {
        var blank = field.BlankPercentage ?? field.SnakeCaseBlankPercentage ?? 0;
        if (blank is not (>= 0 and <= 100))
        {
            problems.Add($"{path}.blankPercentage", "is out of range. Make it a number from 0 to 100.");
        }

        if (FieldTypes.Find(field.Type ?? "") is not { } type)
        {
            var nearest = string.IsNullOrWhiteSpace(field.Type) ? ColumnNames.Infer(field.Name ?? "")?.Name ?? "word" : FieldTypes.Nearest(field.Type).Name;
            problems.Add($"{path}.type", $"is not a known type. Did you mean {nearest}? GET /api/v1/field-types lists them all.", nearest);
            return null;
        }

        return new(_columns.Count, field.Name?.Trim() ?? "", type, new Constraints(field.Constraints, type, path, problems), today) { BlankShare = (double)blank / 100 };
    }

    private void AssignSubjects(Dictionary<Column, DataLocale> own)
    {
        foreach (var subject in _columns.GroupBy(column => column.Type.Subject))
        {
            // An email with no locale must still fit a name that has one.
            var shared = subject.Any(column => !own.ContainsKey(column) && subject.Any(other => other.Type == column.Type && own.ContainsKey(other)))
                ? Locale
                : subject.Select(own.GetValueOrDefault).FirstOrDefault(locale => locale is not null) ?? Locale;
            var hasCountry = subject.Any(column => column.Type.Name is "country" or "country_code");
            foreach (var same in subject.GroupBy(column => (column.Type, Locale: own.GetValueOrDefault(column, shared))))
            {
                foreach (var (index, column) in same.Index())
                {
                    (column.Locale, column.Instance, column.IsWorldwide) = (same.Key.Locale, index, hasCountry && ReferenceEquals(same.Key.Locale, DataLocale.English));
                }
            }

            // A second email or phone is the same person's, unless there is a second person.
            var last = subject.Where(column => !column.Type.IsContact).Select(column => column.Instance).DefaultIfEmpty(int.MaxValue).Max();
            subject.ToList().ForEach(column => column.Instance = Math.Min(column.Instance, last));
        }
    }
}
