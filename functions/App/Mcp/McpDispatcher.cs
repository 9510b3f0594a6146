using System.Net.ServerSentEvents;
using System.Text.Json;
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
internal sealed class McpDispatcher(McpToolList list, McpToolCalls calls)
{
    private const string Instructions = "Each tool's description ends with its price. A call without payment returns x402 offers: sign one, and repeat the call with the payment in "
        + $"_meta[\"{McpMessage.PaymentKey}\"]. After SETTLEMENT_PENDING or UNAVAILABLE, repeat the call with the same payment and do not sign another.";

    private static readonly Implementation Info = new() { Name = "tollgate", Version = typeof(McpDispatcher).Assembly.GetName().Version!.ToString(3) };

    public async Task<McpReply> AnswerAsync(McpMessage message)
    {
        Answer? call = null;
        McpErrorCode? error = null;
        var options = new McpServerOptions { ServerInfo = Info, ServerInstructions = Instructions, ScopeRequests = false };
        options.Handlers.ListToolsHandler = (_, _) => ValueTask.FromResult(list.Describe());
        options.Handlers.CallToolHandler = async (_, _) =>
        {
            var listing = calls.Find(message);
            call = await calls.CallAsync(listing, message);
            return McpResults.Of(listing, call);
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
        return new McpReply(SseParser.Create(events, (_, data) => data.ToArray()).Enumerate().Last().Data, error, call);

        ValueTask NoteError(JsonRpcMessage? first)
        {
            error = (McpErrorCode?)(first as JsonRpcError)?.Error.Code;
            return ValueTask.CompletedTask;
        }
    }
}
