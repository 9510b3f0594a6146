using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using ModelContextProtocol;
using ModelContextProtocol.Protocol;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>Buys from an MCP server, with the payment in the request's <c>_meta</c>.</summary>
internal sealed class McpSeller(Customer customer) : IToolSeller
{
    private const int MaxPages = 100;

    private readonly McpLink _link = new(customer.Url, customer.Headers);
    private readonly Courier _courier = new(customer.Limits);

    public async Task<IReadOnlyList<Tool>> ListAsync(CancellationToken cancellation)
    {
        List<Tool> tools = [];
        string? cursor = null;
        for (var pages = 0; pages < MaxPages; pages++)
        {
            var page = await _link.AskAsync(client => client.ListToolsAsync(new ListToolsRequestParams { Cursor = cursor }, cancellation), cancellation);
            tools.AddRange(page.Tools);
            if ((cursor = page.NextCursor) is null)
            {
                return tools;
            }
        }

        throw new HttpRequestException($"The seller's list of tools has over {MaxPages} pages.");
    }

    public async Task<BoughtCall> CallAsync(ToolCall call, SentPayment? earlier, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(customer.Timeout);
        var payment = earlier;
        try
        {
            if (payment is null)
            {
                var unpaid = await SendAsync(call, null, limit.Token);
                if (unpaid.Demand is not { } demand)
                {
                    return Judge(unpaid, null);
                }

                // Nobody is waiting for the result of a cancelled call.
                limit.Token.ThrowIfCancellationRequested();
                payment = await customer.Spender.PayAsync(Quote.Of(demand), limit.Token);
            }

            return Judge(await _courier.DeliverAsync(payment, token => SendAsync(call, payment, token), answer => answer.Verdict, limit.Token), payment);
        }
        catch (Exception error) when (error is PaymentDeclinedException or WireException)
        {
            return new BoughtCall(new PayReport(PayExit.Declined) { Error = error is WireException ? $"Nothing was paid. The price cannot be read. {error.Message}" : error.Message });
        }
        catch (PaymentUnconfirmedException error)
        {
            return new BoughtCall(new PayReport(PayExit.Unconfirmed) { Sent = payment, Error = error.Message });
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException)
        {
            return new BoughtCall(PayReport.Unanswered(Purchase.Cause(error, customer.Timeout, cancellation), payment));
        }
    }

    public ValueTask DisposeAsync() => _link.DisposeAsync();

    private static BoughtCall Judge(McpAnswer answer, SentPayment? payment)
    {
        var report = new PayReport(PayExit.Success)
        {
            Sent = payment,
            Receipt = payment is null ? null : answer.ReceiptFor(payment),
            Result = answer.Text is { } text && (answer.Result.StructuredContent is not null || answer.Result.Content.Count == 1)
                ? PayReport.ResultOf(text)
                : JsonSerializer.SerializeToElement(answer.Result.Content, McpJsonUtilities.DefaultOptions),
        };
        if (answer.Failed)
        {
            var error = answer.Reason is { } reason ? $"The seller answered: {reason.TrimEnd('.')}." : "The seller answered with an error.";
            report = report.Payment is { Settled: false } && (answer.Unknown || payment!.LostAnswer is not null)
                ? report with { Exit = PayExit.Unconfirmed, Error = $"{error} {PayReport.MayBeTaken}" }
                : report with { Exit = PayExit.Failed, Error = error };
        }

        return new BoughtCall(report, answer.Result);
    }

    private async Task<McpAnswer> SendAsync(ToolCall call, SentPayment? payment, CancellationToken cancellation)
    {
        var request = new CallToolRequestParams
        {
            Name = call.Name,
            Arguments = call.Arguments,
            Meta = payment is null ? null : new JsonObject { [McpAnswer.PaymentKey] = payment.ToJson() },
        };
        try
        {
            return new McpAnswer(await _link.AskAsync(client => client.CallToolAsync(request, cancellation), cancellation));
        }
        catch (McpProtocolException error)
        {
            return McpAnswer.Of(error);
        }
        catch (HttpRequestException error) when (IsFinal(error.StatusCode))
        {
            return McpAnswer.Failure(error.Message);
        }
    }

    // 404 is how a server says that it has lost the session, and the next sending opens a new one.
    private static bool IsFinal(HttpStatusCode? status) => status is >= HttpStatusCode.MultipleChoices and < HttpStatusCode.InternalServerError
        and not (HttpStatusCode.NotFound or HttpStatusCode.RequestTimeout or HttpStatusCode.TooManyRequests);
}
