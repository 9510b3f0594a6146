using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using ModelContextProtocol.Client;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;

namespace Tollgate.Tests;

public class McpStockClientTests
{
    private static readonly string[] Applicable =
    [
        "server-initialize", "ping", "logging-set-level", "tools-list", "tools-call-simple-text", "tools-call-image", "tools-call-audio",
        "tools-call-embedded-resource", "tools-call-error", "dns-rebinding-protection",
    ];

    [Fact]
    public async Task Stock_clients_list_the_tools_and_pay_once_for_each_call()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["Tools:Probe:Price"] = "0";
        var (shop, other) = (await scene.OpenAsync(services => services.AddSingleton<Tool, Table>()), await scene.OpenAsync());
        var settings = new
        {
            url = shop.Url,
            otherUrl = other.Url,
            key = (await scene.Chain.NewBuyerAsync()).Key,
            rpcUrl = scene.Chain.RpcUrl,
            directory = (await ApiDirectory.DeployAsync(scene.Chain, $"{shop.Url}/sse")).ToString(),
            paid = new { name = "scan_output", arguments = new { text = "DATABASE_URL=postgres://app:Zk8vQ2mX9rT4wLp7@db.internal/app" } },
            free = new { name = "probe", arguments = new { text = "ab", times = 2 } },
        };

        var got = JsonNode.Parse(await NodePeers.RunAsync("mcp-clients.mjs", settings));

        var tools = got["meta"]["tools"].AsArray().ToDictionary(tool => (string)tool["name"]);
        Assert.Equal(shop.Get<Catalog>().Available.Select(listing => listing.Tool.Name), tools.Keys);
        Assert.EndsWith("Price: $0.001 a call, paid with x402.", (string)tools["scan_output"]["description"]);
        Assert.EndsWith("Price: free.", (string)tools["probe"]["description"]);
        Assert.Contains("varying with the input", (string)tools["metered"]["description"]);
        Assert.NotNull(tools["scan_output"]["inputSchema"]["properties"]["text"]);
        Assert.NotNull(tools["scan_output"]["outputSchema"]["properties"]["decision"]);
        Assert.Equal("mcp://tool/scan_output", (string)got["meta"]["offers"]["structuredContent"]["resource"]["url"]);
        Assert.True(JsonNode.DeepEquals(got["meta"]["offers"]["structuredContent"], got["meta"]["offers"].Body()));
        JsonNode[] payers = [got["meta"], got["header"], got["sse"]];
        Assert.All(payers, payer => Assert.Equal("BLOCK", (string)payer["result"]["structuredContent"]["decision"]));
        Assert.All([got["meta"], got["sse"]], payer => Assert.True(JsonNode.DeepEquals(payer["result"], payer["repeat"])));
        Assert.Equal(3 * Scene.Price, await scene.RevenueAsync());
        Assert.Equal(
            (await scene.ReceiptsAsync()).Select(receipt => receipt.Settlement.Transaction.ToWire()).Order(),
            payers.Select(payer => (string)payer["result"].Receipt()["transaction"]).Order());
        Assert.NotNull(tools["table"]["outputSchema"]);
        Assert.Equal("a,b", (string)got["header"]["file"]["content"][0]["resource"]["text"]);
        Assert.Equal("abab", (string)got["strawberry"]["structuredContent"]["text"]);
        Assert.Equal((tools.Count, "abab", "tool_not_found"), (got["llm4agents"]["tools"].AsArray().Count, (string)got["llm4agents"]["text"], (string)got["llm4agents"]["unknown"]));
        Assert.DoesNotContain("Zk8vQ2mX9rT4wLp7", scene.Logs.ToString());
    }

    [Fact]
    public async Task The_conformance_scenarios_that_apply_pass()
    {
        await using var scene = await Scene.StartAsync();
        var shop = await scene.OpenAsync(services => services
            .AddSingleton<Tool>(new Canned<int>("test_simple_text", "text/plain"))
            .AddSingleton<Tool>(new Canned<long>("test_image_content", "image/png"))
            .AddSingleton<Tool>(new Canned<byte>("test_audio_content", "audio/wav"))
            .AddSingleton<Tool>(new Canned<char>("test_embedded_resource", "application/pdf"))
            .AddSingleton<Tool>(new Canned<bool>("test_error_handling", null)));

        var checks = JsonNode.Parse(await NodePeers.RunAsync("mcp-conformance.mjs", new { url = $"{shop.Url}/mcp" }));

        Assert.All(Applicable, scenario => Assert.Equal(["SUCCESS"], checks[scenario].AsArray().Select(check => (string)check).Distinct()));
    }

    [Fact]
    public async Task The_dotnet_client_calls_without_a_handshake_and_reads_a_table_as_a_resource()
    {
        await using var scene = await Scene.StartAsync();
        var shop = await scene.OpenAsync(services => services.AddSingleton<Tool>(new Canned<int>("table", "text/csv; charset=utf-8")));
        await using var client = await McpClient.CreateAsync(new HttpClientTransport(new() { Endpoint = new Uri($"{shop.Url}/mcp") }));

        var table = (await client.ListToolsAsync()).Single(tool => tool.Name == "table");
        var block = Assert.IsType<ModelContextProtocol.Protocol.EmbeddedResourceBlock>(Assert.Single((await table.CallAsync()).Content));

        Assert.Equal("2026-07-28", client.NegotiatedProtocolVersion);
        Assert.Null(table.ProtocolTool.OutputSchema);
        Assert.Equal(("text/csv", "a,b"), (block.Resource.MimeType, Assert.IsType<ModelContextProtocol.Protocol.TextResourceContents>(block.Resource).Text));
    }

    private sealed record Nothing;

    /// <summary>Lists a schema, and answers with a file.</summary>
    private sealed class Table : Tool<Nothing, ToolReply<ProbeOutput>>
    {
        public override string Name => "table";

        public override string Description => "A table.";

        public override decimal Price => 0;

        public override Task<ToolReply<ProbeOutput>> RunAsync(Nothing input, CancellationToken cancellationToken) =>
            Task.FromResult(new ToolReply<ProbeOutput>("a,b"u8.ToArray(), "text/csv"));
    }

    /// <summary>Answers in a media type, or fails without one. The catalog holds one tool of a type, hence the parameter.</summary>
    private sealed class Canned<TDistinct>(string name, string type) : Tool<Nothing, object>
    {
        public override string Name => name;

        public override string Description => "Always answers the same.";

        public override decimal Price => 0;

        public override Task<object> RunAsync(Nothing input, CancellationToken cancellationToken) =>
            Task.FromResult<object>(new ToolResult("a,b"u8.ToArray(), new ResultHead(type ?? throw new ToolException("It always fails."))));
    }
}
