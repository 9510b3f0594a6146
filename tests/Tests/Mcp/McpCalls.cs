using System.Net.ServerSentEvents;
using System.Text.Json.Nodes;
using Tollgate.Harness;

namespace Tollgate.Tests;

/// <summary>MCP by hand, without a handshake.</summary>
internal static class McpCalls
{
    public const string List = """{"jsonrpc":"2.0","id":1,"method":"tools/list"}""";

    public static string Call(string tool = "probe", string arguments = ShopClient.DefaultBody, SignedPayment payment = null) =>
        $$"""{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"{{tool}}","arguments":{{arguments}},"_meta":{"x402/payment":{{payment?.ToJson().ToJsonString() ?? "null"}} } } }""";

    public static async Task<JsonNode> ResultAsync(this ShopClient shop, string message, params (string, string)[] headers)
    {
        var reply = await shop.PostAsync("/mcp", message, headers);
        Assert.True(reply.Status == 200 && reply.Json["result"] is not null, reply.ToString());
        return reply.Json["result"];
    }

    /// <summary>The JSON in a result's first text block.</summary>
    public static JsonNode Body(this JsonNode result) => JsonNode.Parse((string)result["content"][0]["text"]);

    public static JsonNode Receipt(this JsonNode result) => result["_meta"]?["x402/payment-response"];
}

/// <summary>An open stream of the older transport.</summary>
internal sealed class SseClient(HttpClient http, IAsyncEnumerator<SseItem<string>> events) : IDisposable
{
    /// <summary>Where to post.</summary>
    public string Path { get; private set; }

    public static async Task<SseClient> OpenAsync(string origin)
    {
        var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0 });
        var stream = await http.GetStreamAsync($"{origin}/sse");
        var client = new SseClient(http, SseParser.Create(stream).EnumerateAsync().GetAsyncEnumerator()) { Stream = stream };
        client.Path = await client.NextAsync();
        return client;
    }

    private Stream Stream { get; init; }

    /// <summary>Null when the server has ended the stream.</summary>
    public async Task<string> NextAsync() => await events.MoveNextAsync().AsTask().WaitAsync(TimeSpan.FromMinutes(1)) ? events.Current.Data : null;

    public void Dispose()
    {
        Stream.Dispose();
        http.Dispose();
    }
}
