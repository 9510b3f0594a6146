using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Harness;

namespace Tollgate.Tests.Synthetic;

public sealed class SyntheticRouteTests
{
    private const string Generate = "/api/v1/generate";

    [Fact]
    public async Task Stock_clients_pay_for_each_tool_at_its_tier()
    {
        await using var scene = await Scene.StartAsync();
        var (shop, buyer) = (await scene.OpenAsync(), await scene.Chain.NewBuyerAsync());

        var seen = JsonNode.Parse(await NodePeers.RunAsync("datagen.mjs", new { url = shop.Url, key = buyer.Key }));

        var json = JsonNode.Parse((string)seen["json"]["text"]);
        Assert.Equal((100, "paid", 0.002m), (json["records"].AsArray().Count, (string)json["tier"], (decimal)json["usage"]["cost_usd"]));
        Assert.EndsWith("\"note\":null}", json["records"][0].ToJsonString());
        Assert.True(JsonNode.DeepEquals(json["records"][9], seen["mcp"]["structuredContent"]["records"][9]));
        Assert.StartsWith($"who,note\r\n{json["records"][0]["who"]},\r\n", (string)seen["mcpCsv"]["structuredContent"]["text"]);

        var lines = ((string)seen["lines"]["text"]).TrimEnd('\n').Split('\n');
        var events = ((string)seen["stream"]["text"]).TrimEnd('\n').Split("\n\n").Select(block => block.Split("\ndata: ")).ToList();
        Assert.Equal(["event: status", "event: schema", "event: result", "event: done", "event: x402-receipt"], events.Select(parts => parts[0]));
        var streamed = JsonNode.Parse(events[2][1])["records"].AsArray();
        Assert.Equal((101, 1001), (lines.Length, streamed.Count));
        Assert.All([streamed[0], seen["mcpAi"]["structuredContent"]["records"][0]], row => Assert.True(JsonNode.DeepEquals(JsonNode.Parse(lines[0]), row)));

        Assert.Equal(422, (int)seen["refused"]["status"]);
        Assert.Contains("16 MB", (string)JsonNode.Parse((string)seen["refused"]["text"])["detail"]);
        Assert.True((bool)seen["valid"]["structuredContent"]["valid"]);
        Assert.InRange(seen["types"]["structuredContent"]["field_types"].AsArray().Count, 60, 200);
        Assert.Equal(10_000, (int)seen["capabilities"]["structuredContent"]["limits"]["max_rows"]);
        Assert.Equal((4 * 2000) + 5000 + 15_000, await scene.RevenueAsync());
    }

    [Fact]
    public async Task An_agent_finds_its_limits_mends_its_schema_and_tries_it_with_a_free_key()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["Tools:DatagenGenerate:Price"] = "0.01";
        var shop = await scene.OpenAsync();
        var key = ("X-API-Key", (await shop.GetAsync("/api/v1/auth/free-key"))["api_key"]);

        var capabilities = (await shop.GetAsync("/api/v1/capabilities", key)).Json;
        Assert.Equal(("free", 100), ((string)capabilities["tier"], (int)capabilities["limits"]["max_rows"]));
        Assert.Equal([0.01m, 0.025m, 0.075m], capabilities["payment_options"]["prices"]["datagen_generate"].AsArray().Select(tier => (decimal)tier["price_usd"]));

        var wrong = await shop.PostAsync("/api/v1/validate", """
            {"count":0,"locale":"de-AT","schema_fields":[{"name":"a","type":"emial"},{"name":"a","type":"integer","constraints":{"min":5,"max":1},"blankPercentage":101},
            null,{"name":"c","type":"enum"},{"name":"d","type":"date","constraints":{"min":"01/02/2024"}},{"name":"e","type":"city","constraints":{"min":1}},
            {"name":"f","type":"constant","constraints":{"value":"\ud800"}}]}
            """);
        Assert.Equal(422, wrong.Status);
        Assert.Equal(
            "count locale [0].type [1].name [1].blankPercentage [1].constraints.min [2] [3].constraints.values [4].constraints.min [5].constraints [6].constraints.value",
            string.Join(' ', wrong.Json.AsArray().Select(problem => (string)problem["field"])).Replace("schema_fields", ""));
        Assert.Equal(("de_DE", "email"), ((string)wrong.Json[1]["suggested_fix"]["locale"], (string)wrong.Json[2]["suggested_fix"]["schema_fields[0].type"]));
        Assert.Equal("schema_fields", (string)(await shop.PostAsync("/api/v1/validate", "{}")).Json[0]["field"]);

        var example = capabilities["example_requests"]["generate"];
        example["count"] = 101;
        Assert.Equal("25000", (string)(await shop.PostAsync(Generate, example.ToJsonString())).Decode("PAYMENT-REQUIRED")["accepts"][0]["amount"]);
        Assert.Equal(422, (await shop.PostAsync(Generate, example.ToJsonString(), key)).Status);
        example["count"] = 100;
        var trial = await shop.PostAsync(Generate, example.ToJsonString(), key);
        Assert.Equal(("free", "19"), (trial["tier"], trial.Headers["X-Quota-Remaining"]));

        example["seed"] = (long)trial.Json["seed"];
        Assert.Equal(trial["records"], (await shop.PostAsync(Generate, example.ToJsonString(), key))["records"]);
    }

    [Fact]
    public async Task A_model_is_asked_only_about_unplaced_names_and_cannot_spoil_the_call()
    {
        await using var scene = await Scene.StartAsync();
        var upstream = await StandInUpstream.StartAsync(scene);
        var shop = await scene.OpenAsync();
        var account = await shop.NewAccountAsync(TestChain.OneDollar);

        Assert.Equal("email/rules", await InferAsync(new(), "email"));
        Assert.Empty(upstream.Requests);

        Assert.Equal("city/rules salary/model enum/model", await InferAsync(Says("""Sure! ```json {"city":"uuid","emolument":"Salary","fit":["S","M"]} ```"""), "city", "emolument", "fit"));
        Assert.Equal("""{"names":["emolument","fit"],"topic":null}""", (string)upstream.Requests.Single().Body["messages"][1]["content"]);

        UpstreamScript[] useless =
        [
            new(), new() { Status = 500 }, Says("[1]"), Says("""{"fit":"""), Says("""{"fit":"no such type"}"""), Says("""{"fit":"enum"}"""), Says("""{"fit":[{}]}"""), Says("""{"fit":"\ud800"}"""),
        ];
        foreach (var script in useless)
        {
            Assert.Equal("word/fallback", await InferAsync(script, "fit"));
        }

        static UpstreamScript Says(string text) => new() { Words = [text] };

        async Task<string> InferAsync(UpstreamScript script, params string[] names)
        {
            upstream.Script = _ => script;
            var reply = await shop.PostAsync("/api/v1/generate-ai", JsonSerializer.Serialize(new { field_names = names }), account.Bearer);
            Assert.True(reply.Status == 200, reply.Text);
            return string.Join(' ', reply.Json["inferred_schema"].AsArray().Select(field => $"{field["type"]}/{field["source"]}"));
        }
    }
}
