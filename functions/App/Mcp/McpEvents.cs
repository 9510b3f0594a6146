using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>What the server says ahead of its response to a POST. The first message turns that response into an event stream.</summary>
internal sealed class McpEvents(HttpContext http)
{
    private const string MediaType = "text/event-stream";

    public bool HasBegun { get; private set; }

    public static bool AreAccepted(HttpRequest request) => request.Headers.Accept.ToString().Contains(MediaType, StringComparison.OrdinalIgnoreCase);

    /// <summary>A notification, or with an id a request.</summary>
    public Task SendAsync(string method, JsonObject parameters, string? id = null)
    {
        var message = new JsonObject { ["jsonrpc"] = "2.0", ["method"] = method, ["params"] = parameters };
        if (id is not null)
        {
            message["id"] = id;
        }

        return SendAsync(Answer.Json(200, message).Body);
    }

    public Task SendAsync(ReadOnlyMemory<byte> json) => WriteAsync([.. "event: message\ndata: "u8, .. json.Span, .. "\n\n"u8]);

    /// <summary>Proxies close a connection that is silent.</summary>
    public Task KeepAliveAsync() => WriteAsync([.. ":\n\n"u8]);

    private async Task WriteAsync(byte[] bytes)
    {
        if (!HasBegun)
        {
            HasBegun = true;
            await new Answer(200, null, default).With("X-Accel-Buffering", "no").ExecuteAsync(http);
            http.Response.ContentType = MediaType;
            http.Features.Get<IHttpResponseBodyFeature>()?.DisableBuffering();
        }

        await http.Response.Body.WriteAsync(bytes, http.RequestAborted);
        await http.Response.Body.FlushAsync(http.RequestAborted);
    }
}
