using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using ModelContextProtocol;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using Tollgate.Cli;
using Tollgate.Harness;
using Tollgate.Protocol;
using Tollgate.Tests.Paying;

namespace Tollgate.Tests.Bridging;

public sealed class BridgeTests
{
    [Fact]
    public async Task The_official_client_buys_over_stdio_and_calls_at_once_stay_within_both_limits()
    {
        await using var shop = await BridgedShop.OpenAsync();
        object[] dear = [new { name = "metered", arguments = new { text = "a", times = 3 } }];
        var many = Enumerable.Range(0, 8).Select(index => new { name = "probe", arguments = new { text = $"private-{index}" } });

        var run = JsonNode.Parse(await NodePeers.RunAsync("bridge-client.mjs", new
        {
            args = ShopProcess.Command([], "mcp", shop.Url, "--max", "0.002", "--budget", "0.003").ArgumentList,
            env = new { TOLLGATE_PRIVATE_KEY = shop.Buyer.Key },
            rounds = new object[] { dear, many },
        }));

        Assert.Empty(run["errors"].AsArray());
        Assert.Contains(run["tools"].AsArray(), tool => (string)tool["name"] == "probe" && tool["outputSchema"] is not null);
        Assert.Contains("over the limit of 0.002", (string)run["results"][0][0]["content"][0]["text"]);
        var results = run["results"][1].AsArray().ToLookup(result => (bool)result["isError"]);
        Assert.Equal((3, 3, 3000), (results[false].Count(), shop.Payments.Count, await shop.Scene.RevenueAsync()));
        Assert.All(results[false], result => Assert.StartsWith("private-", (string)result["structuredContent"]["text"]));
        Assert.All(results[false], result => Assert.Contains((string)result["_meta"]["x402/payment-response"]["transaction"], (string)run["log"]));
        Assert.All(results[true], result => Assert.Contains("left in the budget", (string)result["content"][0]["text"]));
        Assert.All(["private-", shop.Buyer.Key[2..]], secret => Assert.DoesNotContain(secret, (string)run["log"]));
    }

    [Fact]
    public async Task A_call_is_answered_even_if_the_input_ends_first()
    {
        await using var shop = await BridgedShop.OpenAsync();
        var input = """
            {"jsonrpc":"2.0","id":1,"method":"initialize","params":{"protocolVersion":"2025-06-18","capabilities":{},"clientInfo":{"name":"script","version":"1"}}}
            not JSON
            {"jsonrpc":"2.0","id":2,"method":"tools/call","params":{"name":"probe","arguments":{"text":"hi"}}}
            """u8.ToArray();
        var output = new MemoryStream();

        var run = await CommandRun.OfAsync(new McpCommand(PayRun.Variables(shop.Buyer.Key), () => new MemoryStream(input), () => output), shop.Url);

        var reply = Encoding.UTF8.GetString(output.ToArray()).TrimEnd().Split('\n').Select(line => JsonNode.Parse(line)).Single(line => (int?)line["id"] == 2);
        Assert.Equal((0, "hi"), (run.Exit, (string)reply["result"]["structuredContent"]["text"]));
    }

    [Fact]
    public async Task A_pending_payment_is_sent_again_until_the_chain_decides()
    {
        await using var shop = await BridgedShop.OpenAsync(Mining.Live);
        var client = await shop.BridgeAsync($"{shop.Url}/mcp");
        await shop.Scene.Chain.PauseMiningAsync();
        shop.FirstPaid = async (context, next) =>
        {
            await next(context);
            await shop.Scene.Chain.ResumeMiningAsync();
        };

        await AssertBoughtOnceAsync(shop, await CallAsync(client));
    }

    [Fact]
    public async Task A_lost_answer_is_fetched_with_the_same_payment()
    {
        await using var shop = await BridgedShop.OpenAsync();
        shop.FirstPaid = async (context, next) =>
        {
            context.Response.Body = Stream.Null;
            await next(context);
            context.Abort();
        };

        await AssertBoughtOnceAsync(shop, await CallAsync(await shop.BridgeAsync(shop.Url)));
    }

    [Theory]
    [InlineData]
    [InlineData("--entrypoint", "probe")]
    public async Task A_call_of_unknown_outcome_is_repeated_with_its_first_payment(params string[] options)
    {
        await using var shop = await BridgedShop.OpenAsync();
        shop.FirstPaid = (context, _) => options is []
            ? AnswerAsync(context, """{"isError":true,"content":[],"_meta":{"tollgate/error":{"status":503,"retryAfter":3600}}}""")
            : ScriptedSeller.Answer(503, "Retry-After", "3600")(context);
        var client = await shop.BridgeAsync([shop.Url, "--budget", "0.001", .. options]);

        Assert.Contains("sends the same payment", TextOf(await CallAsync(client)));
        await AssertBoughtOnceAsync(shop, await CallAsync(client));
        Assert.Contains("left in the budget", TextOf(await CallAsync(client)));
    }

    [Fact]
    public async Task A_call_that_was_cancelled_after_paying_is_repeated_with_its_first_payment()
    {
        await using var shop = await BridgedShop.OpenAsync();
        await using var seller = new McpSeller(CustomerOf(shop.Url, shop.Buyer));
        using var patience = new CancellationTokenSource();
        shop.FirstPaid = (_, _) => patience.CancelAsync();
        var call = new ToolCall("probe", new Dictionary<string, JsonElement> { ["text"] = JsonSerializer.SerializeToElement("hi") });

        var abandoned = (await seller.CallAsync(call, null, patience.Token)).Report;

        Assert.Equal(PayExit.Unconfirmed, abandoned.Exit);
        await AssertBoughtOnceAsync(shop, (await seller.CallAsync(call, abandoned.Sent, default)).Result);
    }

    [Fact]
    public async Task Other_sellers_answers_never_cause_a_second_signature()
    {
        await using var shop = await BridgedShop.OpenAsync();
        var client = await shop.BridgeAsync(shop.Url);
        JsonObject Demand(int version) => new() { ["x402Version"] = version, ["error"] = "no_thanks", ["accepts"] = new JsonArray(shop.Scene.Offer.ToJson(version)) };
        JsonObject Result(bool isError) => new()
        {
            ["result"] = new JsonObject { ["isError"] = isError, ["content"] = new JsonArray(new JsonObject { ["type"] = "text", ["text"] = Demand(2).ToJsonString() }) },
        };

        // A result that only looks like a demand.
        shop.Script = _ => Result(isError: false);
        Assert.Equal((false, 0), ((await CallAsync(client)).IsError, shop.Payments.Count));

        shop.Script = _ => Result(isError: true);
        Assert.Contains("The seller answered: no_thanks.", TextOf(await CallAsync(client)));
        Assert.Single(shop.Payments);

        shop.Script = paid => paid == 2 ? Result(isError: false) : new() { ["error"] = new JsonObject { ["code"] = 402, ["message"] = "Pay", ["data"] = Demand(1) } };
        Assert.Equal((false, 2), ((await CallAsync(client)).IsError, shop.Payments.Count));
        Assert.Equal(1, (int)JsonNode.Parse(shop.Payments.Last())["x402Version"]);
    }

    [Fact]
    public async Task A_contract_or_an_entrypoint_names_the_only_tool_that_pay_and_the_bridge_buy()
    {
        await using var shop = await BridgedShop.OpenAsync();
        var contract = await ApiDirectory.DeployAsync(shop.Scene.Chain, $"{shop.Url}/sse");
        string[][] targets = [[$"{contract}/probe"], [$"{contract}", "--entrypoint", "probe"], [$"{shop.Url}/", "--entrypoint", "probe"]];

        await Task.WhenAll(targets.Select(async target =>
        {
            var client = await shop.BridgeAsync(target);
            var paying = PayRun.OfAsync(shop.Buyer.Key, [.. target, "--body", """{"text":"hi"}"""], rpc: shop.Scene.Chain.RpcUrl);

            var tool = Assert.Single(await client.ListToolsAsync());
            Assert.Equal(("probe", true), (tool.Name, tool.JsonSchema.GetProperty("properties").TryGetProperty("text", out _)));
            await Assert.ThrowsAsync<McpProtocolException>(() => CallAsync(client, "costly"));
            Assert.Equal("hi", (await CallAsync(client)).StructuredContent?.GetProperty("text").GetString());
            var (exit, report, _) = await paying;
            Assert.Equal((PayExit.Success, "hi", true), (exit, (string)report["result"]["text"], (bool)report["payment"]["settled"]));
        }));

        Assert.Equal(6 * Scene.Price, await shop.Scene.RevenueAsync());
    }

    [Fact]
    public async Task A_seller_that_is_no_MCP_server_is_an_error_of_the_request_and_not_of_the_bridge()
    {
        await using var shop = await BridgedShop.OpenAsync();
        var client = await shop.BridgeAsync($"{shop.Url}/nothing");

        Assert.Contains("answered HTTP 404", (await Assert.ThrowsAsync<McpProtocolException>(async () => await client.ListToolsAsync())).Message);
        Assert.Contains("Nothing was paid", TextOf(await CallAsync(client)));
    }

    [Theory]
    [InlineData("/sse")]
    [InlineData("/mcp")]
    public async Task A_seller_cannot_send_the_bridge_to_another_origin(string path)
    {
        await using var first = await ScriptedSeller.StartAsync();
        await using var other = await ScriptedSeller.StartAsync();
        first.Unpaid = path == "/mcp" ? ScriptedSeller.Answer(307, "Location", other.Url) : async context =>
        {
            await ScriptedSeller.Answer(200, "Content-Type", "text/event-stream", $"event: endpoint\ndata: {other.Url}\n\n")(context);
            await Task.WhenAny(Task.Delay(Timeout.Infinite, context.RequestAborted));
        };
        await using var seller = new McpSeller(CustomerOf(first.Url + path, Buyer.Random()));

        await Assert.ThrowsAsync<HttpRequestException>(() => seller.ListAsync(default));

        Assert.NotEmpty(first.Bodies);
        Assert.Empty(other.Bodies);
    }

    private static Customer CustomerOf(string url, Buyer buyer) => new(new Uri(url), [], buyer.Wallet, new PayingOptions(), new Spender(buyer.Wallet, new PayingOptions()), null);

    private static async Task<CallToolResult> CallAsync(McpClient client, string tool = "probe") =>
        await client.CallToolAsync(tool, new Dictionary<string, object> { ["text"] = "hi" });

    private static string TextOf(CallToolResult result) => string.Join('\n', result.Content.Cast<TextContentBlock>().Select(block => block.Text));

    private static async Task AnswerAsync(HttpContext context, string result) => await context.Response.WriteAsJsonAsync(
        new JsonObject { ["jsonrpc"] = "2.0", ["id"] = (await JsonNode.ParseAsync(context.Request.Body))["id"].DeepClone(), ["result"] = JsonNode.Parse(result) });

    private static async Task AssertBoughtOnceAsync(BridgedShop shop, CallToolResult result)
    {
        Assert.Equal("""{"text":"hi","run":1}""", TextOf(result));
        Assert.True(shop.Payments.Count > 1);
        Assert.Single(shop.Payments.Distinct());
        Assert.Equal(Scene.Price, await shop.Scene.RevenueAsync());
    }
}
