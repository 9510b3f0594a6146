using System.Text.Json.Nodes;
using Microsoft.Extensions.Configuration;
using Tollgate.Gate;
using Tollgate.Harness;

namespace Tollgate.Tests;

public class DocumentTests(DiscoveryShop fixture) : IClassFixture<DiscoveryShop>
{
    private static readonly string[] Documents = ["/openapi.json", "/.well-known/x402", "/.well-known/agent.json", "/entrypoints", "/llms.txt"];

    private readonly TestShop _shop = fixture.Shop;

    [Fact]
    public async Task An_added_tool_is_on_every_surface_at_the_same_price()
    {
        const string Dollars = "0.0317", Units = "31700";
        var url = _shop.Url + "/v1/tides";

        foreach (var quote in new[] { await _shop.PostAsync("/v1/tides", ""), await _shop.GetAsync("/v1/tides"), await _shop.PostAsync("/entrypoints/tide_table/invoke", "") })
        {
            Assert.Equal((Units, Units), ((string)quote.Decode("PAYMENT-REQUIRED")["accepts"][0]["amount"], (string)quote.Json["accepts"][0]["maxAmountRequired"]));
        }

        var operations = (await _shop.GetAsync("/openapi.json")).Json["paths"]["/v1/tides"].AsObject();
        Assert.Equal([Dollars, Dollars], operations.Select(operation => (string)operation.Value["x-payment-info"]["price"]["amount"]));
        Assert.Single((await _shop.GetAsync("/.well-known/x402")).Json["resources"].AsArray(), resource => (string)resource == url);
        Assert.Equal(Dollars, (string)(await _shop.GetAsync("/.well-known/agent.json")).Json["entrypoints"]["tide_table"]["pricing"]["invoke"]);
        Assert.Equal(Dollars, (string)(await _shop.GetAsync("/entrypoints")).Json["items"].AsArray().Single(item => (string)item["key"] == "tide_table")["pricing"]["invoke"]);
        Assert.Contains($"- [tide_table]({url}): Gives the tides of a port. ${Dollars} a call.", (await _shop.GetAsync("/llms.txt")).Text);

        var tools = (await _shop.PostAsync("/mcp", """{"jsonrpc":"2.0","id":1,"method":"tools/list"}""")).Json["result"]["tools"].AsArray();
        Assert.Contains($"${Dollars} ", (string)tools.Single(tool => (string)tool["name"] == "tide_table")["description"]);

        var manifest = (await _shop.GetAsync("/.well-known/ai-tool/tide-table.json")).Json;
        Assert.Equal((url, Units), ((string)manifest["endpoint"], (string)manifest["pricing"][0]["amount"]));

        var card = (await _shop.GetAsync("/")).Text.Split("id=\"tool-tide_table\"")[1].Split("</summary>")[0];
        Assert.Contains($">${Dollars}<", card);
    }

    [Fact]
    public async Task A_tool_is_listed_only_while_it_is_available()
    {
        foreach (var available in new[] { false, true, false })
        {
            fixture.Seasonal.InSeason = available;

            Assert.All(await Task.WhenAll(Documents.Select(path => _shop.GetAsync(path))), reply => Assert.Equal((200, available), (reply.Status, reply.Text.Contains("seasonal"))));
            Assert.Equal(available ? 402 : 404, (await _shop.PostAsync("/entrypoints/seasonal/invoke")).Status);
        }
    }

    [Fact]
    public async Task The_OpenAPI_document_has_what_x402scan_reads()
    {
        var (document, fallback) = ((await _shop.GetAsync("/openapi.json")).Json, (await _shop.GetAsync("/.well-known/x402")).Json);

        var (paths, tides) = (document["paths"], document["paths"]["/v1/tides"]);
        Assert.Equal(("Harbour", _shop.Url), ((string)document["info"]["title"], (string)document["servers"][0]["url"]));
        Assert.Contains("PAYMENT-SIGNATURE", (string)document["info"]["x-guidance"]);
        Assert.All([document["x-discovery"], fallback], holder => Assert.Equal(DiscoveryShop.Proof, (string)holder["ownershipProofs"][0]));
        Assert.Equal("""{"protocols":[{"x402":{}}],"price":{"mode":"fixed","currency":"USD","amount":"0.0317"}}""", tides["post"]["x-payment-info"].ToJsonString());
        Assert.Equal(7, (int)SchemaOf(tides["post"]["requestBody"])["properties"]["days"]["maximum"]);
        Assert.Equal("integer", (string)SchemaOf(tides["post"]["responses"]["200"])["properties"]["days"]["type"]);
        Assert.NotNull(tides["get"]["responses"]["402"]);
        Assert.Equal(
            [("port", true, false), ("days", false, false), ("kinds", false, false), ("near", false, true)],
            tides["get"]["parameters"].AsArray().Select(parameter => ((string)parameter["name"], (bool)parameter["required"], parameter["content"] is not null)));
        Assert.Equal("dynamic", (string)paths["/metered"]["post"]["x-payment-info"]["price"]["mode"]);
        Assert.Equal(("[]", null), (paths["/costly"]["post"]["security"].ToJsonString(), paths["/costly"]["post"]["x-payment-info"]));
        Assert.DoesNotContain("/costly", fallback.ToJsonString());
        Assert.NotNull(SchemaOf(paths["/entrypoints/bulky/invoke"]["post"]["requestBody"])["properties"]["input"]["properties"]["grid"]);

        static JsonNode SchemaOf(JsonNode holder) => holder["content"]["application/json"]["schema"];
    }

    [Fact]
    public async Task The_OpenAPI_document_describes_the_account_routes_as_they_answer()
    {
        var paths = (await _shop.GetAsync("/openapi.json")).Json["paths"].AsObject();
        var registered = await _shop.PostAsync("/api/v1/agents/register", Body("/api/v1/agents/register"));
        var key = ("X-API-Key", registered["apiKey"]);

        AssertFits("/api/v1/agents/register", "post", registered);
        AssertFits("/api/v1/balance", "get", await _shop.GetAsync("/api/v1/balance", key));
        AssertFits("/api/v1/transactions", "get", await _shop.GetAsync("/api/v1/transactions", key));
        AssertFits("/api/v1/tokens", "get", await _shop.GetAsync($"/api/v1/tokens?address={fixture.Scene.Seller}"));
        Assert.Equal(402, (await _shop.PostAsync("/api/v1/topup", Body("/api/v1/topup"), key)).Status);
        AssertFits("/api/v1/agents/key", "post", await _shop.PostAsync("/api/v1/agents/key", "", key));
        Assert.Equal((true, true, false), (paths.ContainsKey("/api/v1/tokens/revoke"), paths.ContainsKey("/api/v1/auth/free-key"), paths.ContainsKey("/api/v1/wallets/generate")));

        string Body(string path) => paths[path]["post"]["requestBody"]["content"]["application/json"]["example"].ToJsonString();

        void AssertFits(string path, string method, Reply reply) => Assert.All(
            paths[path][method]["responses"]["200"]["content"]["application/json"]["schema"]["properties"].AsObject(),
            field => Assert.True(reply.Json.AsObject().ContainsKey(field.Key), $"{path} has no {field.Key}: {reply}"));
    }

    [Fact]
    public async Task A_402_describes_the_call_as_it_was_made()
    {
        var (post, get) = (Bazaar(await _shop.PostAsync("/v1/tides")), Bazaar(await _shop.GetAsync("/v1/tides")));
        var entrypoint = Bazaar(await _shop.PostAsync("/entrypoints/tide-table/invoke"));

        Assert.Equal("""{"type":"http","method":"POST","bodyType":"json","body":{"port":"example"}}""", post["info"]["input"].ToJsonString());
        Assert.Equal("""{"type":"http","method":"GET","queryParams":{"port":"example"}}""", get["info"]["input"].ToJsonString());
        Assert.Equal("""{"input":{"port":"example"}}""", entrypoint["info"]["input"]["body"].ToJsonString());
        Assert.Equal("The harbour's name.", (string)post["schema"]["properties"]["input"]["properties"]["body"]["properties"]["port"]["description"]);
        Assert.NotNull(post["schema"]["properties"]["output"]["properties"]["example"]["properties"]["days"]);
    }

    [Fact]
    public async Task A_schema_too_large_for_a_header_keeps_its_top_fields()
    {
        var reply = await _shop.PostAsync("/entrypoints/bulky/invoke");

        Assert.True(_shop.Get<Catalog>().Find("bulky").Shape.InputSchema.ToJsonString().Length > 8000);
        Assert.InRange(reply.Headers.Sum(header => header.Key.Length + header.Value.Length + 4), 0, 8000);
        Assert.InRange((await _shop.PostAsync("/v1/scan/content")).Headers.Sum(header => header.Key.Length + header.Value.Length + 4), 0, 4050);
        Assert.Equal(
            """{"code":{"type":"string"},"grid":{"type":"object"}}""",
            Bazaar(reply)["schema"]["properties"]["input"]["properties"]["body"]["properties"]["input"]["properties"].ToJsonString());
    }

    [Fact]
    public async Task An_entrypoint_is_the_same_call_as_the_tools_own_route()
    {
        var (payment, runs) = (await fixture.Scene.NewPaymentAsync(), fixture.Scene.Probe.Runs);

        var invoked = await _shop.PayAsync(payment, "/entrypoints/probe/invoke?name=metered", "\uFEFF" + """{ "input": {"text":"ab","times":2,}, "id": 1 }""");
        var repeated = await _shop.PayAsync(payment, "/probe", """{"text":"ab","times":2}""");

        Assert.Equal(("abab", invoked.Text, invoked.Transaction), (invoked["text"], repeated.Text, repeated.Transaction));
        Assert.Equal(runs + 1, fixture.Scene.Probe.Runs);
    }

    [Theory]
    [InlineData("""{"text":"a"}""", "input", "input is missing")]
    [InlineData("""{"input":"a"}""", "input", "must be an object")]
    [InlineData("""{"input":{"text":"a"},"input":{"text":"b"}}""", "input", "more than once")]
    [InlineData("""{"input":{"text":"a","times":0}}""", "times", "times")]
    [InlineData("""{"input":null}""", "text", "text")]
    [InlineData("", "text", "text")]
    [InlineData("""{"input":{""", null, "line 1")]
    [InlineData("[]", null, "must be a JSON object")]
    public async Task A_wrong_body_at_an_entrypoint_names_the_field(string body, string field, string words)
    {
        var reply = await _shop.PostAsync("/entrypoints/costly/invoke", body);

        Assert.Equal((400, field), (reply.Status, reply["field"]));
        Assert.Contains(words, reply["error"]);
    }

    [Fact]
    public async Task The_fix_suggested_for_a_missing_envelope_works()
    {
        var errors = await _shop.PostAsync("/entrypoints/costly/invoke", ShopClient.DefaultBody, ("Accept", AgenticErrors.MediaType));

        Assert.Equal(200, (await _shop.PostAsync("/entrypoints/costly/invoke", errors.Json[0]["suggested_fix"].ToJsonString())).Status);
    }

    [Fact]
    public void A_private_key_is_refused_as_an_ownership_proof()
    {
        var settings = new ConfigurationBuilder().AddConfiguration(fixture.Scene.Configuration()).AddInMemoryCollection([new("Tollgate:Shop:OwnershipProofs", fixture.Scene.Relayer.Key)]);

        var error = Assert.Throws<SettingsException>(() => TollgateSettings.Read(settings.Build(), []));

        Assert.StartsWith("Tollgate__Shop__OwnershipProofs must be", Assert.Single(error.Problems));
    }

    private static JsonNode Bazaar(Reply reply) => reply.Decode("PAYMENT-REQUIRED")["extensions"]["bazaar"];
}
