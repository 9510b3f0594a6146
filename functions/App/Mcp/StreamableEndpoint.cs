using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using ModelContextProtocol;
using ModelContextProtocol.Protocol;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>Streamable HTTP that keeps nothing in memory. A reply is plain JSON, which all clients read and some need, unless a payment link has more to say.</summary>
internal sealed class StreamableEndpoint(McpDoor door, McpDispatcher dispatcher, Front front)
{
    /// <summary>The revision that dropped the handshake. It repeats the method in headers, and gives errors an HTTP status.</summary>
    private const string Handshakeless = "2026-07-28";

    private static readonly string[] Versions = ["2024-11-05", "2025-03-26", "2025-06-18", "2025-11-25", Handshakeless];
    private static readonly string[] PassedOn = [X402Headers.Required, X402Headers.ReceiptV2, X402Headers.ReceiptV1, "Retry-After"];

    private static readonly Answer PostOnly =
        RpcErrors.Of(405, McpErrorCode.InvalidRequest, "POST a JSON-RPC message here. There is no session or standing stream; the older SSE transport is at /sse.").With("Allow", "POST, OPTIONS");

    public Task<IResult> ServeAsync(HttpRequest request) => HttpMethods.IsPost(request.Method)
        ? door.ReceiveAsync(request, costsStorage: false, async message => RefuseHeaders(message) ?? await AnswerAsync(message))
        : door.EnterAsync(request, () => Task.FromResult<IResult>(PostOnly));

    private async Task<IResult> AnswerAsync(McpMessage message)
    {
        if (message is { ToolName: not null, Links.Mode: not (LinkMode.TwoStep or LinkMode.Resubmit) } && McpEvents.AreAccepted(message.Http))
        {
            return new Deferred(http => StreamAsync(message, http));
        }

        var answer = ToHttp(message, await dispatcher.AnswerAsync(message));
        return message.Request.Method == RequestMethods.Initialize && LinkClient.ShowsNoMoney(message) && message.Links?.NewSession(message) is { } session
            ? answer.With(LinkClient.SessionHeader, session)
            : answer;
    }

    private async Task StreamAsync(McpMessage message, HttpContext http)
    {
        var events = new McpEvents(http);
        var answer = (Answer)await front.ServeAsync(message.Http, async () => ToHttp(message, await dispatcher.AnswerAsync(message, events)), limited: false);
        try
        {
            await (events.HasBegun ? events.SendAsync(answer.Body) : answer.ExecuteAsync(http));
        }
        catch (OperationCanceledException) when (http.RequestAborted.IsCancellationRequested)
        {
            // Its payment id gets the client the result later.
        }
    }

    private static Answer? RefuseHeaders(McpMessage message)
    {
        if (message.Version is { } version && !Versions.Contains(version))
        {
            var data = new JsonObject { ["supported"] = new JsonArray([.. Versions.Select(known => JsonValue.Create(known))]), ["requested"] = version };
            return RpcErrors.Of(400, McpErrorCode.UnsupportedProtocolVersion, $"MCP-Protocol-Version must be one of {string.Join(", ", Versions)}.", message.Id, data);
        }

        return message.Version != Handshakeless || (Says("Mcp-Method", message.Request.Method) && (message.ToolName is null || Says("Mcp-Name", message.ToolName)))
            ? null
            : RpcErrors.Of(400, McpErrorCode.HeaderMismatch, "Repeat the message's method in the Mcp-Method header, and a tool's name in Mcp-Name.", message.Id);

        bool Says(string header, string value) => McpHeaderEncoder.DecodeValue(message.Http.Headers[header].ToString()) == value;
    }

    private static Answer ToHttp(McpMessage message, McpReply reply)
    {
        // An x402 wrapper around fetch acts only on a real 402, which an MCP client without one takes for a broken server.
        if (reply.Call is { Status: 402 } && message.Http.Query["payment"] == "http")
        {
            return reply.Call;
        }

        var status = reply.Error switch
        {
            McpErrorCode.UnsupportedProtocolVersion or McpErrorCode.HeaderMismatch or McpErrorCode.MissingRequiredClientCapability => 400,
            McpErrorCode.MethodNotFound when message.Version == Handshakeless => 404,
            _ => 200,
        };
        return PassedOn.Aggregate(new Answer(status, "application/json", reply.Json), (answer, name) => reply.Call?.Header(name) is { } value ? answer.With(name, value) : answer);
    }
}
