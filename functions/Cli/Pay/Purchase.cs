using System.Net;
using System.Text;
using System.Text.Unicode;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>One paid HTTP call: makes it, and says what became of the money.</summary>
internal sealed class Purchase(HttpClient http, HttpRequestMessage request)
{
    public const int MaxResponseBytes = 64 * 1024 * 1024;

    public async Task<PayReport> MakeAsync(CancellationToken cancellation)
    {
        try
        {
            using var response = await http.SendAsync(request, cancellation);
            var body = await response.Content.ReadAsByteArrayAsync(CancellationToken.None);
            return Utf8.IsValid(body)
                ? Judge(response) with { Result = PayReport.ResultOf(Encoding.UTF8.GetString(body).TrimStart('\uFEFF')) }
                : Judge(response) with { ResultBase64 = body };
        }
        catch (PaymentDeclinedException error)
        {
            return new PayReport(PayExit.Declined) { Status = 402, Error = error.Message };
        }
        catch (PaymentUnconfirmedException error)
        {
            return new PayReport(PayExit.Unconfirmed) { Sent = SentPayment.Of(request), Error = error.Message };
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException)
        {
            return PayReport.Unanswered(Cause(error, http.Timeout, cancellation), SentPayment.Of(request));
        }
    }

    /// <summary>Why no answer came, as a sentence.</summary>
    public static string Cause(Exception error, TimeSpan timeout, CancellationToken cancellation) =>
        error is not OperationCanceledException ? $"The call failed: {error.Message.TrimEnd('.')}."
        : cancellation.IsCancellationRequested ? "Interrupted."
        : $"No answer in {timeout.TotalSeconds} seconds (--timeout).";

    // A v2 seller gives its reason only in a header.
    private static string? StatedReason(HttpResponseMessage response)
    {
        try
        {
            return PaymentReceipt.ReadHeader(response)?.OptionalText("errorReason") ?? Quote.Header(response, X402Headers.Required)?.OptionalText("error");
        }
        catch (WireException)
        {
            return null;
        }
    }

    private PayReport Judge(HttpResponseMessage response)
    {
        var report = new PayReport(PayExit.Success) { Status = (int)response.StatusCode, Sent = SentPayment.Of(request), Receipt = PaymentReceipt.From(response) };
        if (response.IsSuccessStatusCode)
        {
            return report;
        }

        var reason = StatedReason(response);
        var error = $"The seller answered {report.Status}{(reason is null ? "" : $": {reason.TrimEnd('.')}")}.";
        if (report.Status < 400 && response.Headers.Location is { } location)
        {
            error += $" Redirects are not followed; this one leads to {location}";
        }

        var unknown = response.StatusCode is HttpStatusCode.BadGateway or HttpStatusCode.ServiceUnavailable or HttpStatusCode.GatewayTimeout
            || reason == Reasons.SettlementPending
            || SentPayment.Of(request)?.LostAnswer is not null;
        return unknown && report.Payment is { Settled: false }
            ? report with { Exit = PayExit.Unconfirmed, Error = $"{error} {PayReport.MayBeTaken}" }
            : report with { Exit = PayExit.Failed, Error = error };
    }
}
