using System.Globalization;
using System.Text;
using System.Text.Json;
using ModelContextProtocol;
using ModelContextProtocol.Protocol;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>A tool's result, read as the x402 MCP transport defines it.</summary>
internal sealed class McpAnswer
{
    public const string PaymentKey = "x402/payment";
    public const string ReceiptKey = "x402/payment-response";

    private const string ErrorKey = "tollgate/error";

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(2);

    private readonly WireObject? _problem;
    private readonly WireObject? _settlement;
    private readonly WireObject? _http;

    public McpAnswer(CallToolResult result)
    {
        Result = result;
        Text = result.StructuredContent?.GetRawText() ?? (result.Content is [TextContentBlock first, ..] ? first.Text : null);
        _problem = Failed ? Parse(Text) : null;
        _settlement = Parse(result.Meta?[ReceiptKey]?.ToJsonString());
        _http = Parse(result.Meta?[ErrorKey]?.ToJsonString());
    }

    public CallToolResult Result { get; }

    /// <summary>The structured content, or else the first text.</summary>
    public string? Text { get; }

    public bool Failed => Result.IsError == true;

    /// <summary>What the seller asks to be paid. Only an error can ask, so a tool that returns such a document as data spends nothing.</summary>
    public WireObject? Demand => Read(_problem, "x402Version") is null ? null : _problem;

    public string? Reason => Read(_settlement, "errorReason") ?? Read(Demand, "error");

    /// <summary>The error leaves open whether the payment was, or will be, taken.</summary>
    public bool Unknown => Broke || RetryAfter is not null || Read(_problem, "code") == "INTERNAL_ERROR";

    /// <summary>A seller can call a payment pending and ask for payment in one answer. A new one would then pay twice, so pending wins.</summary>
    public Verdict Verdict => new(Refused: RetryAfter is null && Demand is not null, RetryAfter);

    private bool Broke { get; init; }

    // x402 has a word only for a pending settlement. A Tollgate shop also passes on its Retry-After.
    private TimeSpan? RetryAfter => !Failed ? null
        : ushort.TryParse(Read(_http, "retryAfter"), CultureInfo.InvariantCulture, out var seconds) ? TimeSpan.FromSeconds(seconds)
        : Reason == Reasons.SettlementPending ? Pause
        : null;

    /// <summary>Version 1 asks for payment in a JSON-RPC error, with the code 402.</summary>
    public static McpAnswer Of(McpProtocolException error) =>
        new(ErrorResult((int)error.ErrorCode == 402 && error.Data.Count > 0 ? JsonSerializer.Serialize(error.Data) : error.Message)) { Broke = error.ErrorCode == McpErrorCode.InternalError };

    public static McpAnswer Failure(string text) => new(ErrorResult(text));

    public PaymentReceipt? ReceiptFor(SentPayment payment)
    {
        try
        {
            return PaymentReceipt.Of(payment, _settlement);
        }
        catch (WireException)
        {
            return null;
        }
    }

    private static CallToolResult ErrorResult(string text) => new() { IsError = true, Content = [new TextContentBlock { Text = text }] };

    private static WireObject? Parse(string? json)
    {
        try
        {
            return json is { Length: <= Quote.MaxBodyBytes } ? WireObject.Parse(Encoding.UTF8.GetBytes(json), "The result", Reasons.InvalidRequirements) : null;
        }
        catch (WireException)
        {
            return null;
        }
    }

    private static string? Read(WireObject? message, string field)
    {
        try
        {
            return message?.OptionalText(field);
        }
        catch (WireException)
        {
            return null;
        }
    }
}
