using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Harness;

namespace Tollgate.Tests.WebSearch;

public sealed class WebSearchTests : IAsyncLifetime
{
    private const string Google = "/v1/search/google";
    private const string Batch = "/v1/search/batch";
    private const string Query = """{"q":"private words"}""";

    private Scene _scene;
    private StandInSerper _serper;

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync();
        _serper = await StandInSerper.StartAsync(_scene);
    }

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    [Fact]
    public async Task Stock_clients_pay_for_each_search_and_for_balances()
    {
        var (shop, buyer, holder) = (await _scene.OpenAsync(), await _scene.Chain.NewBuyerAsync(), await _scene.Chain.NewBuyerAsync(1_500_000));
        var account = await shop.NewAccountAsync(TestChain.OneDollar);
        var calls = new Dictionary<string, object>
        {
            [Google] = new { q = " Zürich \"lake\" ", gl = "CH", hl = "de_CH", tbs = "" },
            ["/v1/search/news"] = new { q = "rates" },
            ["/v1/search/maps"] = new { q = "tea", ll = "@40.7,-74.0,14z" },
            [Batch] = new { queries = "a b c".Split(' ') },
            ["/v1/batch-balance"] = new { chain = "base-sepolia", token = "USDC", addresses = new[] { holder.Address.Lower } },
        };

        var seen = JsonNode.Parse(await NodePeers.RunAsync("search.mjs", new { url = shop.Url, key = buyer.Key, apiKey = account.Key, calls }));

        var (paid, mcp) = (seen["paid"], seen["mcp"]);
        Assert.True(JsonNode.DeepEquals(JsonNode.Parse("""{"q":"Zürich \"lake\"","gl":"ch","hl":"de-ch"}"""), paid[0]["searchParameters"]), paid.ToJsonString());
        Assert.Null(paid[0]["credits"]);
        Assert.Equal(("About rates", "@40.7,-74.0,14z"), (Title(paid[1], "news"), (string)paid[2]["searchParameters"]["ll"]));
        Assert.Equal(["About a", "About b", "About c"], paid[3]["results"].AsArray().Select(result => Title(result, "organic")));
        Assert.Equal("1.5", (string)paid[4]["balances"][0]["formatted"]);
        Assert.Equal(2000 + 2000 + 6000 + (3 * 2000) + 5000, await _scene.RevenueAsync());

        Assert.Equal(
            ["About SDK design", "About Bitcoin", "About coffee in Lisbon", "About golang"],
            [Title(mcp[0], "organic"), Title(mcp[1], "news"), Title(mcp[2], "places"), Title(mcp[3]["results"][1], "organic")]);
        Assert.Equal(
            [
                """/search {"q":"SDK design","gl":"de","hl":"de","location":"Berlin","page":2}""", """/news {"q":"Bitcoin","tbs":"qdr:d"}""",
                """/maps {"q":"coffee in Lisbon"}""", """/search [{"q":"python","gl":"us"},{"q":"golang","gl":"us"}]""",
            ],
            _serper.Requests.Skip(4).Select(request => $"{request.Path} {request.Body}"));
        Assert.Equal(TestChain.OneDollar - 14_000, await shop.AvailableAsync(account.Id));
    }

    [Fact]
    public async Task A_callers_own_key_is_used_for_nothing_and_kept_nowhere()
    {
        var shop = await _scene.OpenAsync();
        var account = await shop.NewAccountAsync(TestChain.OneDollar);

        Assert.Equal(200, (await shop.PostAsync(Google, Query, ("X-Serper-Key", StandInSerper.BuyerKey), account.Bearer)).Status);
        Assert.Single((await shop.PostAsync(Batch, """{"queries":["one"]}""", ("Authorization", $"Bearer {StandInSerper.BuyerKey}"))).Json["results"].AsArray());
        var call = await shop.PostAsync("/mcp", """{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"google_news","arguments":{"q":"x"}}}""", ("X-API-Key", StandInSerper.BuyerKey));
        Assert.Contains("About x", call.Text);
        Assert.Equal(402, (await shop.PostAsync(Google, Query, ("Authorization", "Bearer placeholder"))).Status);
        var (wrong, spent) = (await shop.PostAsync(Google, Query, ("X-Serper-Key", "mistyped")), await shop.PostAsync(Google, Query, ("X-Serper-Key", StandInSerper.SpentKey)));

        Assert.Equal((401, "UPSTREAM_KEY_REFUSED", 403, "UPSTREAM_KEY_REFUSED"), (wrong.Status, wrong["code"], spent.Status, spent["code"]));
        Assert.Equal([StandInSerper.BuyerKey, "mistyped", StandInSerper.SpentKey], _serper.Requests.Select(request => request.Key).Distinct());
        Assert.Equal(TestChain.OneDollar, await shop.AvailableAsync(account.Id));
        await shop.DisposeAsync();
        var kept = _scene.Logs + string.Concat(Directory.GetFiles(_scene.Settings["Ledger:Path"], "*", SearchOption.AllDirectories).Select(File.ReadAllText));
        Assert.Contains(account.Id, kept, StringComparison.Ordinal);
        Assert.All([StandInSerper.BuyerKey, StandInSerper.SpentKey, "private words"], secret => Assert.DoesNotContain(secret, kept, StringComparison.Ordinal));
    }

    [Fact]
    public async Task Bad_input_and_a_failing_upstream_cost_nothing_and_show_no_key()
    {
        var shop = await _scene.OpenAsync();
        var payment = (await _scene.Chain.NewBuyerAsync()).Sign(TestChain.OfferTo(_scene.Seller, 4000));
        (string Path, string Body, string Field)[] inputs =
        [
            (Google, "{}", "q"), (Google, """{"q":" "}""", "q"), (Google, """{"q":"x","gl":"Germany"}""", "gl"), (Google, """{"q":"x","page":0}""", "page"),
            ("/v1/search/maps", """{"q":"x","page":2}""", "ll"),
            (Batch, """{"queries":[]}""", "queries"), (Batch, """{"queries":["x",null]}""", "queries[1]"), (Batch, JsonSerializer.Serialize(new { queries = Enumerable.Repeat("x", 101) }), "queries"),
        ];
        foreach (var (path, body, field) in inputs)
        {
            var reply = await shop.PayAsync(payment, path, body);
            Assert.Equal((400, field), (reply.Status, reply["field"]));
        }

        Assert.Empty(_serper.Requests);
        const string Quoting = $"Bad key {StandInSerper.SellerKey}";
        (TappedReply Fault, int Status)[] faults =
        [
            (StandInSerper.Error(403, Quoting), 502), (StandInSerper.Error(400, "Not enough credits"), 502), (StandInSerper.Error(400, Quoting), 422), (StandInSerper.Error(429, Quoting), 429),
            (StandInSerper.Error(500, Quoting), 502), (new(200, Quoting), 502), (new(200, """[{"organic":[]}]"""), 502), (TappedReply.Cut, 502),
            (new(200, $$"""[{"organic":[]},{{StandInSerper.Error(500, Quoting).Body}}]"""), 502),
        ];
        foreach (var (fault, status) in faults)
        {
            _serper.Fault = fault;
            var reply = await shop.PayAsync(payment, Batch, """{"queries":["a","b"]}""");
            Assert.Equal(status, reply.Status);
            Assert.DoesNotContain(StandInSerper.SellerKey, reply.Text + _scene.Logs);
        }

        Assert.Contains("Serper__ApiKey has no credits left", _scene.Logs.ToString());
        Assert.Equal(0, await _scene.RevenueAsync());
    }

    [Fact]
    public async Task Search_is_listed_only_with_a_key()
    {
        Assert.Contains("google_batch_search", (await (await _scene.OpenAsync()).GetAsync("/entrypoints")).Text);

        _scene.Settings.Remove("Serper:ApiKey");
        Assert.Contains("Serper__ApiKey is missing", (await Assert.ThrowsAnyAsync<Exception>(() => _scene.OpenAsync())).Message);

        _scene.Settings.Remove("Serper:BaseUrl");
        var shop = await _scene.OpenAsync();
        Assert.DoesNotContain("google_", (await shop.GetAsync("/entrypoints")).Text);
        Assert.Equal(404, (await shop.PostAsync(Google, Query)).Status);
    }

    private static string Title(JsonNode results, string list) => (string)results[list][0]["title"];
}
