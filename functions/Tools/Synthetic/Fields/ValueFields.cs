using static Tollgate.Tools.FieldType;

namespace Tollgate.Tools;

/// <summary>Numbers, choices and text, which are mostly what their constraints make them.</summary>
internal static class ValueFields
{
    public const string Alphanumeric = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

    private const decimal Largest = 1_000_000_000_000;

    public static FieldType[] All { get; } =
    [
        new("id", "Counts up from min, 1 by default", 11, Sequence, "min") { IsUnique = true },
        Plain("uuid", "Version 4", 38, Uuid) with { IsUnique = true },
        Number("integer", "0 to 1,000 by default", 0, 1000, 0),
        Number("decimal", "0 to 1,000 by default", 0, 1000, 2),
        Number("percentage", "0 to 100 by default", 0, 100, 1),
        new("boolean", "True with the probability, 0.5 by default", 5, Flag, "probability"),
        Choice("enum", "One of values, evenly or by weights"),
        new("constant", "The same value in every row", 0, Constant, "value"),
        new("pattern", "A pattern in which # is a digit, ? a capital and * either", 0, Pattern, "pattern"),
        new("string", "Letters and digits; 8 to 16 by default", 0, Letters, "min_length", "max_length"),
        Prose("word", "Lorem ipsum", 16, row => row.Fake.Lorem.Word()),
        Prose("title", "A few words of lorem ipsum", 60, row => row.Fake.Lorem.Sentence(2, 2).TrimEnd('.')),
        Prose("sentence", "Lorem ipsum", 100, row => row.Fake.Lorem.Sentence()),
        Prose("paragraph", "Lorem ipsum", 400, row => row.Fake.Lorem.Paragraph()),
    ];

    /// <summary>Where one bound is given and lies beyond the other's default, the range keeps its usual length.</summary>
    public static (decimal Min, decimal Max) Range(Column column, decimal? min, decimal? max, decimal usualMin, decimal usualMax, string name = "min")
    {
        var low = min ?? (max < usualMin ? max.Value - (usualMax - usualMin) : usualMin);
        var high = max ?? (low > usualMax ? low + (usualMax - usualMin) : usualMax);
        if (low > high)
        {
            column.Constraints.Problem(name, "is above the maximum. Swap them.");
        }

        return (low, high);
    }

    public static FieldType Number(string name, string description, decimal usualMin, decimal usualMax, int usualDecimals) => new(name, description, 0, column =>
    {
        var given = column.Constraints;
        var (least, most) = (given.Number("min", -Largest, Largest), given.Number("max", -Largest, Largest));
        var (min, max) = Range(column, least ?? (most >= 0 && most < usualMin ? 0 : null), most, usualMin, usualMax);
        var decimals = given.Whole("decimals", 0, 6) ?? (usualDecimals == 0 ? 0 : Math.Clamp(Math.Max(min.Scale, max.Scale), usualDecimals, 6));
        var unit = new decimal(1, 0, 0, false, (byte)decimals);
        var (low, high) = ((long)Math.Ceiling(min / unit), (long)Math.Floor(max / unit));
        if (low > high && min <= max)
        {
            given.Problem("max", "leaves no value with this many decimals. Widen the range, or raise decimals.");
        }

        column.Width = Math.Max(RowFiles.SizeOf(low * unit), RowFiles.SizeOf(high * unit));
        return row => row.Between(low, high) * unit;
    }, "min", "max", "decimals");

    public static FieldType Choice(string name, string description, params object[] usual) => new(name, description, 0, column =>
    {
        var given = column.Constraints;
        var values = given.List("values") ?? usual;
        if (values.Length == 0 && !given.Has("values"))
        {
            given.Problem("values", """is missing. Add a list such as ["red", "green"].""");
        }

        column.Width = values.Select(RowFiles.SizeOf).DefaultIfEmpty().Max();
        if (given.List("weights") is not { } weights)
        {
            return row => row.Pick(values);
        }

        if (weights.Length != values.Length || weights.Any(weight => weight is not (decimal and >= 0m and <= Largest)) || weights.All(weight => weight is 0m))
        {
            given.Problem("weights", "does not fit values. Give one number for each, none negative and not all 0.");
            return _ => null;
        }

        var total = 0.0;
        var limits = Array.ConvertAll(weights, weight => total += (double)(decimal)weight);
        return row =>
        {
            var drawn = row.Random.Double() * total;
            return values[Array.FindIndex(limits, limit => drawn < limit)];
        };
    }, "values", "weights");

    private static FieldType Prose(string name, string description, int usualLength, Func<Row, string> make) => new(name, description, 0, column =>
    {
        var (min, max) = Lengths(column, 1, usualLength);
        return row =>
        {
            var text = make(row);
            while (text.Length < min)
            {
                text = $"{text} {row.Fake.Lorem.Paragraph()}";
            }

            return text.Length <= max ? text : text[max - 1] == ' ' ? $"{text[..(max - 1)]}." : text[..max];
        };
    }, "min_length", "max_length");

    private static (int Min, int Max) Lengths(Column column, int usualMin, int usualMax)
    {
        var (least, most) = (column.Constraints.Whole("min_length", 0, SchemaLimits.TextLength), column.Constraints.Whole("max_length", 1, SchemaLimits.TextLength));
        var (min, max) = Range(column, least ?? (most < usualMin ? most : null), most, usualMin, usualMax, "min_length");
        column.Width = (int)max + 2;
        return ((int)min, (int)max);
    }

    private static Func<Row, object?> Letters(Column column)
    {
        var (min, max) = Lengths(column, 8, 16);
        return row => row.Random.String2(min, max, Alphanumeric);
    }

    private static Func<Row, object?> Sequence(Column column)
    {
        long first = column.Constraints.Whole("min", 0, int.MaxValue) ?? 1;
        column.Width = RowFiles.SizeOf(first + SchemaLimits.Rows);
        return row => first + row.Number - 1;
    }

    private static Func<Row, object?> Flag(Column column)
    {
        var probability = (double)(column.Constraints.Number("probability", 0, 1) ?? 0.5m);
        return row => row.Random.Double() < probability;
    }

    private static Func<Row, object?> Constant(Column column)
    {
        var value = Required(column, "value", column.Constraints.Scalar("value"));
        return _ => value;
    }

    private static Func<Row, object?> Pattern(Column column)
    {
        var pattern = Required(column, "pattern", column.Constraints.Text("pattern"));
        return row => row.Random.Replace(pattern);
    }

    private static T? Required<T>(Column column, string name, T? value)
    {
        if (!column.Constraints.Has(name))
        {
            column.Constraints.Problem(name, $"is missing. A field of type {column.Type.Name} needs it.");
        }

        column.Width = RowFiles.SizeOf(value);
        return value;
    }

    private static string Uuid(Row row)
    {
        var bytes = row.Random.Bytes(16);
        (bytes[6], bytes[8]) = ((byte)((bytes[6] & 0x0f) | 0x40), (byte)((bytes[8] & 0x3f) | 0x80));
        return new Guid(bytes, bigEndian: true).ToString();
    }
}
