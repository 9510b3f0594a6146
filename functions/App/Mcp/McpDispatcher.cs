using System.Net.ServerSentEvents;
using System.Text.Json;
using System.Text.Json.Nodes;
using ModelContextProtocol;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>The answer to one JSON-RPC request.</summary>
/// <param name="Json">The response.</param>
/// <param name="Error">Its code, if it is a JSON-RPC error.</param>
/// <param name="Call">What the gate said, if a tool was called.</param>
internal sealed record McpReply(byte[] Json, McpErrorCode? Error, Answer? Call);

/// <summary>Gives each request a server of its own, so no instance needs to have seen the client's <c>initialize</c>.</summary>
internal sealed class McpDispatcher(McpToolList list, McpToolCalls calls, LinkToolList linkList, LinkedCalls linked)
{
    private const string Instructions = "Each tool's description ends with its price. A call without payment returns x402 offers: sign one, and repeat the call with the payment in "
        + $"_meta[\"{McpMessage.PaymentKey}\"]. After SETTLEMENT_PENDING or UNAVAILABLE, repeat the call with the same payment and do not sign another.";

    private const string LinkInstructions = "Each tool's description ends with its price. A call without payment returns a payment link: show it to the user, and do as its message says.";

    private static readonly Implementation Info = new() { Name = "tollgate", Version = typeof(McpDispatcher).Assembly.GetName().Version!.ToString(3) };

    /// <param name="message">The request.</param>
    /// <param name="ahead">Takes what is said before the response. Null where nothing can be.</param>
    public async Task<McpReply> AnswerAsync(McpMessage message, McpEvents? ahead = null)
    {
        Answer? call = null;
        McpErrorCode? error = null;
        var links = LinkClient.ShowsNoMoney(message) ? message.Links : null;
        var instructions = links is null ? Instructions : links.AskedForLinks ? LinkInstructions : $"{Instructions} Without a wallet, show the user the payment link that comes with the offers.";
        var options = new McpServerOptions { ServerInfo = Info, ServerInstructions = instructions, ScopeRequests = false };
        options.Handlers.ListToolsHandler = async (_, _) => links is null ? list.Describe() : await linkList.DescribeAsync(links);
        options.Handlers.CallToolHandler = async (_, _) =>
        {
            if (message.Links is { } client)
            {
                (var result, call) = await linked.AnswerAsync(message, client, ahead);
                return result;
            }

            var listing = calls.Find(message);
            call = await calls.CallAsync(listing, McpToolCalls.InvocationOf(listing, message, message.Arguments));
            return McpResults.Of(listing, call, namesRevision: message.Version is not null);
        };
        options.Filters.Message.IncomingFilters.Add(next => async (context, cancellationToken) =>
        {
            try
            {
                await next(context, cancellationToken);
            }
            catch (Exception fault) when (fault is JsonException or ArgumentException && call is null)
            {
                // The SDK would say only "An error occurred".
                var place = (fault as JsonException)?.Path is ['$', .. var path] ? $"params{path}" : "params";
                throw new McpProtocolException($"{place} does not fit {message.Request.Method}. Check its fields' types, and name each once.", McpErrorCode.InvalidParams);
            }
        });

        // No logger: the SDK's entries quote messages, and so payments.
        await using var transport = new StreamableHttpServerTransport { Stateless = true };
        await using var server = McpServer.Create(transport, options);
        using var done = new CancellationTokenSource();
        var running = server.RunAsync(done.Token);
        using var events = new MemoryStream();
        try
        {
            // The gate decides what a buyer's leaving means for a call, and uses the HTTP request until it returns.
            var left = message.ToolName is null ? message.Http.HttpContext.RequestAborted : CancellationToken.None;
            message.Request.Context = new JsonRpcMessageContext { ProtocolVersion = message.Version };
            await transport.HandlePostRequestAsync(message.Request, events, NoteError, left);
        }
        catch (JsonException)
        {
            // The transport reads the handshake itself, outside the server's own handling of bad parameters.
            const string Problem = "initialize needs params with protocolVersion, capabilities, and clientInfo with a name and a version.";
            return new McpReply(RpcErrors.Of(200, McpErrorCode.InvalidParams, Problem, message.Id).Body.ToArray(), McpErrorCode.InvalidParams, null);
        }
        finally
        {
            await done.CancelAsync();
            await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }

        // The SDK writes only event streams, and the response is the last event.
        events.Position = 0;
        var json = SseParser.Create(events, (_, data) => data.ToArray()).Enumerate().Last().Data;
        var changesList = links?.Mode == LinkMode.DynamicTools && message.Request.Method == RequestMethods.Initialize && error is null;
        return new McpReply(changesList ? WithListChanged(json) : json, error, call);

        ValueTask NoteError(JsonRpcMessage? first)
        {
            error = (McpErrorCode?)(first as JsonRpcError)?.Error.Code;
            return ValueTask.CompletedTask;
        }
    }

    /// <summary>The SDK drops this capability from a stateless server, and without it clients ignore the notification.</summary>
    private static byte[] WithListChanged(byte[] handshake)
    {
        var reply = JsonNode.Parse(handshake)!;
        reply["result"]!["capabilities"]!["tools"]!["listChanged"] = true;
        return JsonSerializer.SerializeToUtf8Bytes(reply);
    }
}
