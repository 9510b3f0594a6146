namespace Tollgate.Benchmarks;

/// <summary>What a row must show. It is given our figure and the reference's, and answers null when it cannot tell.</summary>
internal sealed record Target(string Text, Func<double, double?, bool?> Holds)
{
    public static Target AtLeastTimes(double ratio) => new($"at least {ratio}×", (ours, reference) => reference is null ? null : ours >= ratio * reference);

    public static Target AtMostTimes(double ratio) => new($"at most {ratio}×", (ours, reference) => reference is null ? null : ours <= ratio * reference);

    public static Target AtMost(double limit) => new($"at most {limit}", (ours, _) => ours <= limit);

    public static Target AtLeast(double limit) => new($"at least {limit}", (ours, _) => ours >= limit);

    public static Target Exactly(double value) => new($"{value}", (ours, _) => ours == value);
}

/// <summary>The results, as a Markdown table.</summary>
internal sealed class Report
{
    private static readonly Target MemoryLimit = new("under 300", (ours, _) => ours < 300);

    private readonly List<string[]> _rows = [["Measure", "Tollgate", "Reference", "Ratio", "Target", "Holds"]];

    public void Add(string measure, double ours, double? reference = null, Target target = null)
    {
        var holds = target?.Holds(ours, reference);
        var ratio = ours > 0 && reference > 0 ? $"{Format(ours / reference)}×" : "";
        _rows.Add([measure, Format(ours), Format(reference), ratio, holds is null ? "" : target.Text, holds switch { true => "yes", false => "NO", null => "" }]);
    }

    /// <summary>A load's rate, and what it cost the server.</summary>
    public void AddLoad(string measure, LoadResult ours, LoadResult reference, Target target)
    {
        Add(measure, ours.PerSecond, reference?.PerSecond, target);
        Add("- server CPU a call, ms", ours.ProcessorMillisecondsEach, reference?.ProcessorMillisecondsEach);
        Add("- peak memory, MB", ours.PeakMegabytes, reference?.PeakMegabytes, MemoryLimit);
    }

    public override string ToString()
    {
        var widths = _rows[0].Select((_, column) => _rows.Max(row => row[column].Length)).ToList();
        string[][] lines = [_rows[0], [.. widths.Select(width => new string('-', width))], .. _rows.Skip(1)];
        return string.Join('\n', lines.Select(row => $"| {string.Join(" | ", row.Select((cell, column) => cell.PadRight(widths[column])))} |"));
    }

    private static string Format(double? figure) => figure switch
    {
        null => "",
        >= 100 => $"{figure:N0}",
        >= 10 => $"{figure:0.#}",
        >= 0.1 => $"{figure:0.##}",
        _ => $"{figure:0.###}",
    };
}
