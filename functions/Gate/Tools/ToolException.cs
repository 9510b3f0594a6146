namespace Tollgate.Gate;

/// <summary>A failure that the buyer may read. The call costs nothing.</summary>
/// <param name="message">The cause and the fix.</param>
/// <param name="status">The HTTP status, from 400 to 599 but not 402.</param>
public sealed class ToolException(string message, int status = 422) : Exception(message)
{
    /// <summary>The HTTP status of the answer.</summary>
    public int Status { get; } = status is >= 400 and <= 599 and not 402
        ? status
        : throw new ArgumentOutOfRangeException(nameof(status), status, "Use a status from 400 to 599, other than 402.");

    /// <summary>The input's field that is at fault, as the buyer spells it.</summary>
    public string? Field { get; init; }

    /// <summary>Names the cause for programs, in place of <c>TOOL_FAILED</c> or <c>INVALID_INPUT</c>.</summary>
    public string? Code { get; init; }

    /// <summary>A value for <see cref="Field"/> that would pass, shown to a buyer who asks for structured errors.</summary>
    public string? Suggestion { get; init; }

    /// <summary>What else a tool's <c>Check</c> found wrong with the same input. Structured errors list them all, so bound their number.</summary>
    public IReadOnlyList<ToolException> Others { get; init; } = [];

    /// <summary>A wrapped function's own error response, which the buyer gets as it is.</summary>
    internal ToolResult? Response { get; init; }
}
