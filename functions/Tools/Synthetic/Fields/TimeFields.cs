using System.Globalization;

namespace Tollgate.Tools;

/// <summary>Dates and times. They count from the request's reference date and never from the clock, so that a seed repeats.</summary>
internal static class TimeFields
{
    private const int Day = 86_400;
    private const int ThreeYears = 3 * 365;
    private const long LongestGap = 90L * Day;
    private const int Oldest = 120;

    public static FieldType[] All { get; } =
    [
        Date("date", "In the last three years by default"),
        Date("past_date", "In the last year by default", -365, -1),
        Date("future_date", "In the next year by default", 1, 365),
        Date("start_date", "Before the end_date"),
        Date("end_date", "After the start_date"),
        Instant("datetime", "ISO 8601, in UTC"),
        Instant("created_at", "Before the updated_at"),
        Instant("updated_at", "After the created_at"),
        Moment("timestamp", "Seconds since 1970", 1, -ThreeYears, -1, at => new DateTimeOffset(at).ToUnixTimeSeconds()),
        FieldType.Plain("time", "A time of day", 10, row => TimeSpan.FromSeconds(row.Between(0, Day - 1)).ToString("c")),
        ValueFields.Number("year", "1990 to 2025 by default", 1990, 2025, 0),
        ValueFields.Choice("month", "In English", [.. CultureInfo.InvariantCulture.DateTimeFormat.MonthNames[..12]]),
        ValueFields.Choice("weekday", "In English", [.. CultureInfo.InvariantCulture.DateTimeFormat.DayNames]),
    ];

    public static Func<Row, object?> Age(Column column)
    {
        var (least, most) = (column.Constraints.Whole("min", 0, Oldest), column.Constraints.Whole("max", 0, Oldest));
        var (min, max) = ValueFields.Range(column, least ?? (most < 18 ? 0 : null), most ?? (least > 80 ? Oldest : null), 18, 80);
        var today = column.Today;
        (column.Min, column.Max) = (today.AddYears(-(int)max - 1).DayNumber + 1, today.AddYears(-(int)min).DayNumber);
        return row =>
        {
            var birth = row.Birth(column);
            var years = today.Year - birth.Year;
            return birth > today.AddYears(-years) ? years - 1 : years;
        };
    }

    public static Func<Row, object?> BirthDate(Column column)
    {
        var (today, least, most) = (column.Today, Seconds(column, "min") / Day, Seconds(column, "max") / Day);
        var adult = today.AddYears(-18).DayNumber;
        var (min, max) = ValueFields.Range(column, least, most ?? (least > adult ? Math.Max(least.Value, today.DayNumber) : null), today.AddYears(-80).DayNumber, adult);
        (column.Min, column.Max) = ((long)min, Math.Min((long)max, today.DayNumber));
        if (min > today.DayNumber)
        {
            column.Constraints.Problem("min", "is after the reference date. Make it earlier, or send a later reference_date.");
        }

        return row => row.Birth(column).ToString("O", CultureInfo.InvariantCulture);
    }

    private static long? Seconds(Column column, string name) => column.Constraints.Date(name)?.Ticks / TimeSpan.TicksPerSecond;

    private static FieldType Date(string name, string description, int fromDay = -ThreeYears, int toDay = -1) =>
        Moment(name, description, Day, fromDay, toDay, at => DateOnly.FromDateTime(at).ToString("O", CultureInfo.InvariantCulture));

    private static FieldType Instant(string name, string description) => Moment(name, description, 1, -ThreeYears, -1, at => $"{at.ToString("s", CultureInfo.InvariantCulture)}Z");

    private static FieldType Moment(string name, string description, int step, int fromDay, int toDay, Func<DateTime, object> format) => new(name, description, step == Day ? 12 : 22, column =>
    {
        long today = column.Today.DayNumber;
        var (min, max) = ValueFields.Range(column, Seconds(column, "min"), Seconds(column, "max"), (today + fromDay) * Day, (today + toDay) * Day);
        (column.Step, column.Min, column.Max) = (step, (long)min / step * step, (long)max / step * step);
        return row =>
        {
            var low = column.Follows is { } earlier ? Math.Max(column.Min, row.Moments[earlier.Index] + step) : column.Min;
            var high = column.Follows is null ? column.Max : Math.Min(column.Max, low + LongestGap);
            var seconds = row.Moments[column.Index] = row.Between(low / step, high / step) * step;
            return format(new DateTime(seconds * TimeSpan.TicksPerSecond, DateTimeKind.Utc));
        };
    }, "min", "max");
}
