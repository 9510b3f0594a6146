using System.Text.Json.Nodes;
using Tollgate.Harness;

namespace Tollgate.Tests.PayLinks;

public sealed class LinkModeTests
{
    [Fact]
    public async Task The_official_client_finishes_every_mode_across_two_instances()
    {
        await using var links = await LinkShop.StartAsync();
        links.Scene.Settings["PayLinks:Mode"] = "dynamic-tools";
        var (urls, buyer) = (new[] { (await links.OpenAsync()).Url, (await links.OpenAsync()).Url }, await links.Scene.Chain.NewBuyerAsync(TestChain.OneDollar));

        var seen = JsonNode.Parse(await NodePeers.RunAsync("mcp-links.mjs", new { urls, key = buyer.Key }));

        string[] served = ["bySetting", "wallet", "twoStep", "resubmit", "elicitation", "progress", "dynamic", "cannotElicit", "noToken", "sse"];
        Assert.All(served, name => Assert.Equal(name, (string)seen[name]["result"]["structuredContent"]["text"]));
        Assert.Equal((served.Length, Scene.Price), (links.Scene.Probe.Runs, await links.Scene.RevenueAsync()));
        Assert.All(served.Select(name => seen[name]).Where(run => run["repeat"] is not null), run =>
        {
            Assert.Equal(("error", "payment_pending"), ((string)run["early"]["structuredContent"]["status"], run["early"].Code()));
            Assert.True(JsonNode.DeepEquals(run["result"]["content"], run["repeat"]["content"]));
        });

        Assert.Equal(["message", "payment_id", "payment_url", "next_step"], seen["twoStep"]["link"].Body().AsObject().Select(field => field.Key));
        Assert.False((bool)seen["twoStep"]["link"]["isError"]);
        Assert.Contains(seen["twoStep"]["tools"].AsArray(), tool => (string)tool["name"] == "confirm_probe_payment");
        Assert.All(["resubmit", "cannotElicit", "noToken", "sse"], name =>
        {
            Assert.True((bool)seen[name]["link"]["isError"]);
            Assert.Matches(@"(?s)^payment_required.*\nPayment link: http\S+\nPayment ID: \w{24}\n", (string)seen[name]["link"]["content"][0]["text"]);
            Assert.NotNull(seen[name]["tools"].AsArray().Single(tool => (string)tool["name"] == "probe")["inputSchema"]["properties"]["payment_id"]);
        });

        Assert.Equal([(2, null), (1, "canceled"), (5, "pending")], [Prompted("elicitation"), Prompted("declined"), Prompted("neverPaid")]);
        Assert.Equal((0, 100), ((int)seen["progress"]["reports"][0]["progress"], (int)seen["progress"]["reports"][0]["total"]));

        var dynamic = seen["dynamic"];
        var confirm = $"confirm_probe_{dynamic["link"].Body()["payment_id"]}";
        Assert.Equal([[confirm], ["probe"], ["probe"]], new[] { Probes("during"), Probes("stranger"), Probes("after") });
        Assert.Contains("probe", seen["wallet"]["after"].AsArray().GetValues<string>());
        Assert.Equal((2, true), ((int)dynamic["changes"], (bool)dynamic["announced"]));

        (int, string) Prompted(string name) => (seen[name]["prompts"].AsArray().Count, (string)seen[name]["result"]["structuredContent"]["status"]);

        string[] Probes(string list) => [.. dynamic[list].AsArray().Select(name => (string)name).Where(name => name.Contains("probe"))];
    }

    [Fact]
    public async Task A_held_call_that_times_out_can_be_taken_up_again()
    {
        await using var links = await LinkShop.StartAsync();
        var shop = await links.OpenAsync();
        var session = (await shop.PostAsync("/mcp?payment=elicitation", """
            {"jsonrpc":"2.0","id":1,"method":"initialize","params":{"protocolVersion":"2025-11-25","capabilities":{"elicitation":{"form":{}}},"clientInfo":{"name":"a","version":"1"}}}
            """)).Headers["Mcp-Session-Id"];
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var request = shop.Request("/mcp?payment=elicitation", McpCalls.Call(), ("Mcp-Session-Id", session), ("Accept", "text/event-stream"));
        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);

        // Knowing the link is not enough to answer its prompt.
        var id = Guid.Parse((string)links.Stripe.Sessions.Values.Single()["client_reference_id"]).ToString("N");
        Assert.Equal(202, (await shop.PostAsync("/mcp", $$$"""{"jsonrpc":"2.0","id":"{{{id}}}.0","result":{"action":"decline"}}""")).Status);
        links.Clock.Shift = TimeSpan.FromMinutes(16);
        var ended = JsonNode.Parse((await response.Content.ReadAsStringAsync()).Split("data: ")[^1])["result"].Body();
        links.Stripe.Pay((string)ended["payment_url"]);

        Assert.Equal("pending", (string)ended["status"]);
        Assert.Equal("hello", (string)(await shop.CallAsync("elicitation", "probe", $$"""{"payment_id":" {{ended["payment_id"].ToString().ToUpperInvariant()}} "}""")).Body()["text"]);
    }
}
