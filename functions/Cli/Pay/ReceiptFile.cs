namespace Tollgate.Cli;

/// <summary>The file of <c>--save-receipt</c>. It is only ever added to, a JWS to a line, so no earlier receipt is lost.</summary>
internal sealed class ReceiptFile
{
    private readonly string _path;

    /// <exception cref="ArgumentException">It cannot be written, which is better learnt before paying.</exception>
    public ReceiptFile(string path)
    {
        _path = path;
        if (Append("") is { } problem)
        {
            throw new ArgumentException($"--save-receipt cannot be written, so nothing was paid: {problem}");
        }
    }

    /// <summary>The call is paid for by now, so a failure here is only a warning.</summary>
    public PayReport Save(PayReport report) =>
        (report.Receipt is null ? null : report.Receipt.Signed is { } signed ? Append(signed + "\n") : "The seller did not sign one.") is { } problem
            ? report with { Warning = $"No receipt was saved: {problem}" }
            : report;

    private string? Append(string text)
    {
        try
        {
            File.AppendAllText(_path, text);
            return null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return error.Message;
        }
    }
}
