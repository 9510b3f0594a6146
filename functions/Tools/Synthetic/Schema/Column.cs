namespace Tollgate.Tools;

/// <summary>A field whose constraints have been read.</summary>
internal sealed class Column(int index, string name, FieldType type, Constraints constraints, DateOnly today)
{
    public int Index => index;

    public string Name => name;

    public FieldType Type => type;

    public Constraints Constraints => constraints;

    /// <summary>The day on which ages are counted, and which parts past from future.</summary>
    public DateOnly Today => today;

    public DataLocale Locale { get; set; } = DataLocale.English;

    public bool IsWorldwide { get; set; }

    /// <summary>Which of the row's people or places it describes: a second city belongs to a second address.</summary>
    public int Instance { get; set; }

    public double BlankShare { get; init; }

    /// <summary>The most bytes that a value takes in JSON.</summary>
    public int Width { get; set; } = type.Width;

    /// <summary>For a moment in seconds, and for a birth in days, since the year 1.</summary>
    public long Min { get; set; }

    public long Max { get; set; }

    /// <summary>The seconds between two values of a moment; 0 for any other column.</summary>
    public int Step { get; set; }

    /// <summary>The moment that this one comes after.</summary>
    public Column? Follows { get; set; }

    public int Depth => Follows is null ? 0 : Follows.Depth + 1;
}
