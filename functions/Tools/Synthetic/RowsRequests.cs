using System.ComponentModel;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using Tollgate.Gate;

namespace Tollgate.Tools;

internal enum RowFormat
{
    Json,
    Csv,
    Jsonl,
}

internal sealed class SchemaField
{
    [Description("The column's name.")]
    public string? Name { get; init; }

    [Description("A type from datagen_field_types, such as full_name, email, city, integer, date or enum.")]
    public string? Type { get; init; }

    [Description("Takes the place of the request's locale.")]
    public string? Locale { get; init; }

    [Description("What the type takes, such as min, max, decimals or values.")]
    public Dictionary<string, JsonElement>? Constraints { get; init; }

    [JsonPropertyName("blankPercentage"), Description("The chance of a null, from 0 to 100.")]
    public decimal? BlankPercentage { get; init; }

    [JsonPropertyName("blank_percentage"), Description("Another spelling of blankPercentage.")]
    public decimal? SnakeCaseBlankPercentage { get; init; }
}

/// <summary>What both ways of asking for rows share. Limits are checked in code and not by annotations, so that all problems come in one list.</summary>
internal abstract class RowsRequest : ToolInput
{
    /// <summary>A seed that we choose is the day followed by six digits, so that it brings its reference date with it.</summary>
    private const long SeedsPerDay = 1_000_000;
    private const string DayForm = "yyyyMMdd";

    private static readonly DateOnly UsualDay = new(2026, 1, 1);

    [Description("Rows, from 1 to 10,000; 10 by default. The price rises above 100 and above 1,000.")]
    public int? Count { get; init; }

    [Description("Of names and addresses, such as en_US, de_DE or ja_JP.")]
    public string? Locale { get; init; }

    [Description("The same seed and request give the same rows.")]
    public long? Seed { get; init; }

    [Description("The day that ages and default date ranges count from, such as 2026-01-01.")]
    public string? ReferenceDate { get; init; }

    [Description("json by default. csv and jsonl answer with the file itself.")]
    public RowFormat? OutputFormat { get; init; }

    [Description("Starts CSV with a byte-order mark, which Excel needs for text that is not ASCII.")]
    public bool? Bom { get; init; }

    internal int Rows => Count ?? 10;

    internal abstract string FieldsName { get; }

    internal long SeedAt(TimeProvider time) =>
        Seed ?? (long.Parse(time.GetUtcNow().ToString(DayForm, CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) * SeedsPerDay) + Random.Shared.NextInt64(SeedsPerDay);

    internal DateOnly DayOf(long seed) =>
        Constraints.ParseDate(ReferenceDate) is { } given ? DateOnly.FromDateTime(given)
        : DateOnly.TryParseExact((seed / SeedsPerDay).ToString(CultureInfo.InvariantCulture), DayForm, CultureInfo.InvariantCulture, DateTimeStyles.None, out var day) && day.Year is >= 2000 and < 2200 ? day
        : UsualDay;

    /// <exception cref="ToolException">With all that is wrong.</exception>
    internal Blueprint Check(TimeProvider time)
    {
        var problems = new Problems();
        if (Rows is < 1 or > SchemaLimits.Rows)
        {
            problems.Add("count", $"is out of range. Ask for 1 to {SchemaLimits.Rows} rows.");
        }

        if (!string.IsNullOrWhiteSpace(ReferenceDate) && Constraints.ParseDate(ReferenceDate) is null)
        {
            problems.Add("reference_date", "is not a date from 1800 to 2500. Write it as 2026-01-01.", "2026-01-01");
        }

        var blueprint = new Blueprint(this, Fields(problems), DayOf(SeedAt(time)), problems);
        if (Rows <= SchemaLimits.Rows && !blueprint.Fits)
        {
            problems.Add("count", $"could make a result over 16 MB with these fields. Ask for at most {SchemaLimits.RowBytes / blueprint.RowBytes} rows a call, or for fewer or shorter fields.");
        }

        problems.ThrowIfAny();
        return blueprint;
    }

    protected abstract IReadOnlyList<SchemaField?> Fields(Problems problems);

    protected bool HasUpTo(int count, int most, Problems problems)
    {
        if (count == 0 || count > most)
        {
            problems.Add(FieldsName, $"is empty or too long. Give 1 to {most} fields.");
        }

        return count <= most;
    }
}

internal sealed class SchemaRequest : RowsRequest
{
    public static SchemaRequest Example { get; } = new()
    {
        SchemaFields =
        [
            new() { Name = "name", Type = "full_name" },
            new() { Name = "email", Type = "email" },
            new() { Name = "age", Type = "age", Constraints = new() { ["min"] = JsonElement.Parse("21") } },
        ],
        Count = 10,
    };

    [Description("1 to 50 columns, each with a name and a type.")]
    public required IReadOnlyList<SchemaField> SchemaFields { get; init; }

    internal override string FieldsName => "schema_fields";

    protected override IReadOnlyList<SchemaField?> Fields(Problems problems) => HasUpTo(SchemaFields.Count, SchemaLimits.Fields, problems) ? SchemaFields : [];
}

internal sealed class NamesRequest : RowsRequest
{
    public static NamesRequest Example { get; } = new() { FieldNames = ["customerName", "E-mail", "city", "signup_dt"], Count = 10 };

    [Description("1 to 80 column names, written in any style.")]
    public required IReadOnlyList<string> FieldNames { get; init; }

    [Description("What the table is about, in at most 500 characters.")]
    public string? DomainHint { get; init; }

    internal override string FieldsName => "field_names";

    protected override IReadOnlyList<SchemaField?> Fields(Problems problems)
    {
        if (DomainHint?.Length > SchemaLimits.HintLength)
        {
            problems.Add("domain_hint", $"is too long. Keep it to {SchemaLimits.HintLength} characters.");
        }

        return HasUpTo(FieldNames.Count, SchemaLimits.Names, problems) ? SchemaGuesser.ByRules(this).ConvertAll(field => field.AsField()) : [];
    }
}
