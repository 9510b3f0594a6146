using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Finds credentials in text that an agent is about to send.</summary>
/// <param name="time">Measures the scan; the system's clock by default.</param>
public sealed class ScanOutputTool(TimeProvider? time = null) : Tool<ScanOutputRequest, ScanOutputResponse>
{
    private const string Category = "credential_leak";

    private readonly TimeProvider _time = time ?? TimeProvider.System;

    /// <inheritdoc/>
    public override string Name => "scan_output";

    /// <inheritdoc/>
    public override string Description =>
        "Scans up to 500 KB of text for leaked credentials: API keys, tokens, private keys, passwords, wallet keys and seed phrases. "
        + "Answers ALLOW, WARN or BLOCK, with the place of each finding and never the secret itself.";

    /// <inheritdoc/>
    public override decimal Price => 0.001m;

    /// <inheritdoc/>
    public override ScanOutputRequest Example => new() { Text = "The build passed, and the report is attached." };

    /// <inheritdoc/>
    public override TimeSpan Timeout => TimeSpan.FromSeconds(10);

    /// <inheritdoc/>
    public override int MaxBodyBytes => ScanTextAttribute.MaxBodyBytes;

    /// <inheritdoc/>
    public override Task<ScanOutputResponse> RunAsync(ScanOutputRequest input, CancellationToken cancellationToken)
    {
        var started = _time.GetTimestamp();
        var (findings, truncated) = CredentialScanner.Default.Scan(input.Text, cancellationToken);
        var worst = findings.MaxBy(finding => finding.Severity);
        var (decision, risk, score) = worst?.Severity switch
        {
            Severity.High => ("BLOCK", "HIGH", 1.0),
            Severity.Medium => ("WARN", "MEDIUM", 0.5),
            _ => ("ALLOW", "NONE", 0.0),
        };
        var locator = new TextLocator(input.Text);
        Threat[]? threats = worst is null ? null : [.. findings.Select(finding => Describe(finding, locator))];
        return Task.FromResult(new ScanOutputResponse(
            decision,
            new ScanOutputScores(score, findings.Count),
            worst is null ? "No credentials detected" : $"{worst.Rule.Name} detected",
            (long)_time.GetElapsedTime(started).TotalMilliseconds,
            $"req_{Guid.NewGuid():N}",
            threats,
            new ScanOutputMetadata(findings.Count, risk, worst is null, worst is null ? [] : [Category], truncated ? true : null)));
    }

    private static Threat Describe(CredentialFinding finding, TextLocator locator) => new(
        Category,
        finding.Rule.Id,
        locator.Locate(finding.Offset),
        finding.Offset,
        finding.Length,
        finding.Severity == Severity.High ? "high" : "medium",
        $"{finding.Rule.Name} detected in output" + finding.Verified switch { true => "; its checksum holds", false => "; its checksum is not confirmed", null => "" });
}
