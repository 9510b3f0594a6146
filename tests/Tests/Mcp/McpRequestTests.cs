using Tollgate.Harness;
using static Tollgate.Tests.McpCalls;

namespace Tollgate.Tests;

public class McpRequestTests
{
    private static readonly (string Body, int Status, int Code, string Says)[] BadMessages =
    [
        ("", 400, -32700, "must be JSON"),
        ("{\n\"jsonrpc\":", 400, -32700, "line 2"),
        (new string('[', 100) + new string(']', 100), 400, -32700, "64 levels"),
        ($"[{List}]", 400, -32600, "Batches"),
        ("""{"id":1,"method":"ping"}""", 400, -32600, "jsonrpc"),
        ("""{"jsonrpc":"2.0","id":1}""", 400, -32600, "needs a method"),
        ("""{"jsonrpc":"2.0","id":1.5,"method":"ping"}""", 400, -32600, "needs an id"),
        ("""{"jsonrpc":"2.0","method":"tools/call","params":{"name":"probe"}}""", 400, -32600, "needs an id"),
        ("""{"jsonrpc":"2.0","id":1,"method":"ping","params":[]}""", 400, -32600, "params must"),
        ("""{"jsonrpc":"2.0","id":1,"method":"ping","params":{"_meta":1}}""", 400, -32600, "_meta must"),
        ("""{"jsonrpc":"2.0","id":1,"method":"ping","params":{"a":1,"a":2}}""", 400, -32600, "repeats a field"),
        ("""{"jsonrpc":"2.0","id":1,"method":"ping","params":{"a":"\ud800"}}""", 400, -32600, "surrogate"),
        ("""{"jsonrpc":"2.0","id":1,"method":"tools/call"}""", 400, -32600, "params.name"),
        ("""{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"protocolVersion":1}}""", 200, -32602, "initialize"),
        ("""{"jsonrpc":"2.0","id":1,"method":"tools/list","params":{"cursor":1}}""", 200, -32602, "params.cursor"),
        ("""{"jsonrpc":"2.0","id":1,"method":"resources/list"}""", 200, -32601, "resources/list"),
        ($$"""{"jsonrpc":"2.0","id":"{{new string('a', 70_000)}}","method":"ping"}""", 400, -32600, "65536 bytes"),
        (Call("unconfigured"), 200, -32602, "scan_output"),
    ];

    [Fact]
    public async Task A_bad_message_is_told_its_fault()
    {
        await using var scene = await Scene.StartAsync();
        var shop = await scene.OpenAsync();

        await Assert.AllAsync(BadMessages, async bad =>
        {
            var reply = await shop.PostAsync("/mcp", bad.Body, ("MCP-Protocol-Version", "2025-11-25"));
            Assert.True((reply.Status, (int?)reply.Json["error"]?["code"]) == (bad.Status, bad.Code) && reply.Text.Contains(bad.Says), reply.ToString());
        });
        Assert.Contains("2025-11-25", (await shop.PostAsync("/mcp", List, ("MCP-Protocol-Version", "1999-01-01")))["error"]);
        Assert.Contains("Mcp-Method", (await shop.PostAsync("/mcp", List, ("MCP-Protocol-Version", "2026-07-28")))["error"]);
        Assert.Equal(202, (await shop.PostAsync("/mcp", """{"jsonrpc":"2.0","method":"notifications/initialized"}""")).Status);
        Assert.NotEmpty((await shop.ResultAsync("\uFEFF" + """{"jsonrpc":"2.0","id":1.0,"method":"tools/list", /* typed by hand */ }"""))["tools"].AsArray());
        Assert.Equal(405, (await shop.GetAsync("/mcp")).Status);
    }

    [Fact]
    public async Task A_subscription_is_answered_at_once_since_nothing_would_be_sent_on_it()
    {
        await using var scene = await Scene.StartAsync();
        const string Listen = """
            {"jsonrpc":"2.0","id":7,"method":"subscriptions/listen","params":{"notifications":{"toolsListChanged":true},
            "_meta":{"io.modelcontextprotocol/protocolVersion":"2026-07-28","io.modelcontextprotocol/clientCapabilities":{}}}}
            """;

        var reply = await (await scene.OpenAsync()).PostAsync("/mcp", Listen, ("MCP-Protocol-Version", "2026-07-28"), ("Mcp-Method", "subscriptions/listen"));

        Assert.Equal((200, "7"), (reply.Status, reply["id"]));
    }

    [Fact]
    public async Task A_foreign_page_is_served_only_at_the_public_address()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["PublicUrl"] = "https://shop.example";
        var shop = await scene.OpenAsync();
        (string Origin, string Host, int Status)[] pages =
        [
            ("http://localhost:6274", "localhost", 200), ("https://shop.example", "internal", 200), ("https://app.example", "shop.example", 200),
            ("http://rebound.example", "rebound.example", 403), ("https://app.example", "localhost", 403), ("null", "localhost", 403),
        ];

        await Assert.AllAsync(pages, async page => Assert.Equal(page.Status, (await shop.PostAsync("/mcp", List, ("Origin", page.Origin), ("Host", page.Host))).Status));
        Assert.Equal(403, (await shop.GetAsync("/sse", ("Origin", "http://rebound.example"))).Status);
    }
}
