namespace Tollgate.Cli;

internal enum Grade
{
    Ok,

    /// <summary>Payments can be taken, but at a cost or a risk.</summary>
    Warn,

    Fail,
}

/// <summary>The outcome of one check. The text of a warning or a failure ends with how to mend it.</summary>
internal sealed record Finding(Grade Grade, string Check, string Text)
{
    public static Finding Ok(string check, string text) => new(Grade.Ok, check, text);

    public static Finding Warn(string check, string text) => new(Grade.Warn, check, text);

    public static Finding Fail(string check, string text) => new(Grade.Fail, check, text);

    // Nodes and tokens write part of the text, and must not be able to steer the terminal.
    public override string ToString() =>
        $"  {(Grade == Grade.Ok ? "ok" : Grade.ToString().ToUpperInvariant()),-4}  {Check,-11}  {Terminal.Plain(Text)}";
}

/// <summary>Findings under a heading.</summary>
internal sealed record Section(string Title, IAsyncEnumerable<Finding> Findings);
