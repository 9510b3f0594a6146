using System.Text.Json;
using System.Text.Json.Nodes;
using ModelContextProtocol;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;

namespace Tollgate.Cli;

/// <summary>The MCP server that a desktop client talks to. It offers a seller's tools as if they were free.</summary>
/// <param name="seller">Where the calls go.</param>
/// <param name="customer">Who pays, and within which limits.</param>
/// <param name="only">The tools that may be called. Null allows all.</param>
/// <param name="log">Gets a line for each payment, and never a call's input or result.</param>
internal sealed class Bridge(IToolSeller seller, Customer customer, IReadOnlySet<string>? only, TextWriter log)
{
    private readonly OpenPayments _open = new(customer.Limits.TimeProvider);

    /// <summary>Serves until the input has ended and every request is answered.</summary>
    public async Task RunAsync(Stream input, Stream output, CancellationToken cancellation)
    {
        var options = new McpServerOptions
        {
            ServerInfo = McpLink.Self,
            ServerInstructions = FormattableString.Invariant(
                $"Calls to these tools are paid from the user's wallet: at most ${customer.Limits.MaxPerCall} each and ${customer.Limits.Budget?.Remaining} in all."),
            Handlers = new McpServerHandlers
            {
                ListToolsHandler = (_, token) => ListAsync(token),
                CallToolHandler = (context, token) => CallAsync(context.Params, token),
            },
        };
        await using var transport = new StdioChannel(input, output);
        await using var server = McpServer.Create(transport, options);
        await server.RunAsync(cancellation);
    }

    // A fresh result, because the rest of the seller's belongs to its session. Clients hold structured content to the output schema even in an error.
    private static CallToolResult Present(PayReport report, CallToolResult? answer)
    {
        var failed = report.Exit != PayExit.Success;
        var meta = report.Receipt is { } receipt
            ? new JsonObject
            {
                [McpAnswer.ReceiptKey] = new JsonObject { ["success"] = true, ["transaction"] = receipt.Transaction, ["network"] = receipt.Network, ["payer"] = receipt.Payer.ToString() },
            }
            : null;
        List<ContentBlock> content = [.. answer?.Content ?? []];
        if (failed && (report.Sent is not null || content.Count == 0))
        {
            content.Add(new TextContentBlock { Text = report.Error! });
        }

        return new CallToolResult { IsError = failed, Content = content, StructuredContent = failed ? null : answer?.StructuredContent, Meta = meta };
    }

    private async ValueTask<ListToolsResult> ListAsync(CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(customer.Timeout);
        try
        {
            var tools = await seller.ListAsync(limit.Token);
            return only?.Except(tools.Select(tool => tool.Name)).FirstOrDefault() is { } missing
                ? throw new McpException($"The seller has no tool named {missing}. It has: {string.Join(", ", tools.Take(50).Select(tool => tool.Name))}.")
                : new ListToolsResult { Tools = [.. tools.Where(tool => only?.Contains(tool.Name) != false)] };
        }
        catch (Exception error) when (error is HttpRequestException or McpException or OperationCanceledException && !cancellation.IsCancellationRequested)
        {
            var cause = Purchase.Cause(error, customer.Timeout, cancellation);
            Log(cause);
            throw new McpProtocolException(cause, McpErrorCode.InternalError);
        }
    }

    private async ValueTask<CallToolResult> CallAsync(CallToolRequestParams? request, CancellationToken cancellation)
    {
        if (request is null || only?.Contains(request.Name) == false)
        {
            throw new McpProtocolException("There is no such tool. List the tools to see their names.", McpErrorCode.InvalidParams);
        }

        var call = new ToolCall(request.Name, request.Arguments ?? new Dictionary<string, JsonElement>());
        var (report, answer) = await seller.CallAsync(call, _open.Take(call), cancellation);
        report = _open.Keep(call, report)
            ? report with { Error = $"{report.Error} Repeat the call with exactly the same arguments: that sends the same payment, and signs no new one." }
            : report.Advising(PayExit.Unconfirmed, "Calling again pays again.");
        if (report.Payment is { } payment)
        {
            var outcome = payment.Settled ? $"paid in {payment.Transaction}" : $"not confirmed, nonce {payment.Nonce}";
            Log(FormattableString.Invariant($"{call.Name}: {payment.Amount} to {payment.PayTo} on {payment.Network}, {outcome}. {customer.Limits.Budget?.Remaining} is left."));
        }
        else if (report.Exit is PayExit.Declined or PayExit.Unreachable)
        {
            Log($"{call.Name}: {report.Error}");
        }

        cancellation.ThrowIfCancellationRequested();
        return Present(report.Advising(PayExit.Declined, "Only the user can change the limits, with --max, --budget and the --allow options of tollgate mcp."), answer);
    }

    private void Log(string line) => log.WriteLine(Terminal.Plain(line));
}
