using System.CommandLine;
using System.Net;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Tollgate.Cli;

/// <summary><c>tollgate probe</c>: asks an endpoint its price. It holds no wallet, so it cannot pay.</summary>
internal sealed class ProbeCommand : Command
{
    private const int MaxShown = 500;

    // The default encoder writes only ASCII, so the seller's text stays exact and cannot drive a terminal.
    private static readonly JsonSerializerOptions Format = new(JsonSerializerDefaults.Web) { WriteIndented = true, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    private readonly Argument<string> _url = new("url") { Description = "The endpoint to ask." };
    private readonly Option<string> _body = PayRequest.BodyOption();
    private readonly Option<string> _method = new("--method", "-X") { Description = "POST with a body. Else GET, and then POST if that gives 404 or 405." };
    private readonly Option<string[]> _headers = PayRequest.HeaderOption();
    private readonly Option<int> _timeout = new("--timeout") { Description = "Seconds to wait.", DefaultValueFactory = _ => 30 };
    private readonly Option<bool> _json = new("--json") { Description = "Print one JSON document." };

    /// <param name="openInput">Opens standard input.</param>
    public ProbeCommand(Func<Stream> openInput)
        : base("probe", "Show what an x402 endpoint asks for, without paying.")
    {
        Arguments.Add(_url);
        foreach (var option in (Option[])[_body, _method, _headers, _timeout, _json])
        {
            Options.Add(option);
        }

        SetAction(async (parsed, cancellation) =>
        {
            var report = await RunAsync(parsed, openInput, cancellation);
            var (output, log) = (parsed.InvocationConfiguration.Output, parsed.InvocationConfiguration.Error);
            foreach (var line in parsed.GetValue(_json) ? [JsonSerializer.Serialize(report, Format)] : Lines(report))
            {
                output.WriteLine(line);
            }

            foreach (var problem in report.Problems.Append(report.Error).OfType<string>())
            {
                log.WriteLine(Shown(problem));
            }

            return (int)report.Exit;
        });
    }

    private static IEnumerable<string> Lines(ProbeReport report)
    {
        if (report.Offers.Count == 0)
        {
            yield break;
        }

        yield return $"{report.Method} answers 402. Nothing was paid.";
        List<(string Label, string? Value)> rows = [("Described as", report.Description), ("Extensions", report.Extensions is [] ? null : string.Join(", ", report.Extensions))];
        foreach (var row in Rows(rows))
        {
            yield return row;
        }

        foreach (var (index, offer) in report.Offers.Index())
        {
            yield return "";
            yield return $"Offer {index + 1}: x402 v{offer.X402Version}, in the {offer.Source}";
            rows =
            [
                ("Price", offer.Price is null ? $"{offer.Amount ?? "?"} units of an unknown token" : $"{offer.Price} {(offer.Known!.IsTestnet ? "test " : "")}USDC"),
                ("Scheme", offer.Scheme),
                ("Network", offer.Known is { } known ? $"{known.Name} ({offer.Network})" : offer.Network),
                ("Token", offer.Asset),
                ("Pay to", offer.PayTo),
                ("Valid for", offer.MaxTimeoutSeconds is { } seconds ? $"{seconds} seconds" : null),
                ("Payable", offer.Payable ? "yes, by tollgate pay" : $"not by tollgate pay as it stands: {offer.Obstacle}"),
            ];
            foreach (var row in Rows(rows))
            {
                yield return row;
            }
        }
    }

    private static IEnumerable<string> Rows(List<(string Label, string? Value)> rows) =>
        rows.Where(row => !string.IsNullOrEmpty(row.Value)).Select(row => $"  {row.Label,-13} {Shown(row.Value!)}");

    // A run of spaces could push text onto a new line, where it would pass for a row of ours.
    private static string Shown(string text) =>
        string.Join(' ', Terminal.Plain(text.Length > MaxShown ? $"{text[..MaxShown]}…" : text).Split(default(char[]), StringSplitOptions.RemoveEmptyEntries));

    private async Task<ProbeReport> RunAsync(ParseResult parsed, Func<Stream> openInput, CancellationToken cancellation)
    {
        var (method, body) = (parsed.GetValue(_method), parsed.GetValue(_body));
        try
        {
            var report = await AskAsync(parsed, method, body, openInput, cancellation);
            return (method ?? body) is null && (HttpStatusCode?)report.Status is HttpStatusCode.NotFound or HttpStatusCode.MethodNotAllowed
                ? await AskAsync(parsed, "POST", "{}", openInput, cancellation)
                : report;
        }
        catch (ArgumentException error)
        {
            return new ProbeReport(PayExit.Usage) { Error = error.Message };
        }
    }

    private async Task<ProbeReport> AskAsync(ParseResult parsed, string? method, string? body, Func<Stream> openInput, CancellationToken cancellation)
    {
        var (url, timeout) = (Target.ReadUrl(parsed.GetValue(_url), "The URL"), BuyerOptions.ReadTimeout(parsed.GetValue(_timeout)));
        using var request = await PayRequest.BuildAsync(url, method, parsed.GetValue(_headers) ?? [], body, openInput, cancellation);
        using var http = new HttpClient(Customer.Connections(url)) { Timeout = Timeout.InfiniteTimeSpan };
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(timeout);
        try
        {
            using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, limit.Token);
            return await ProbeReport.OfAsync(response, limit.Token);
        }
        catch (Exception error) when (error is HttpRequestException or IOException or OperationCanceledException)
        {
            return new ProbeReport(PayExit.Unreachable) { Error = Purchase.Cause(error, timeout, cancellation) };
        }
    }
}
