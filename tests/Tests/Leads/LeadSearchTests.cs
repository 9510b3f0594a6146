using System.Text.Json.Nodes;
using Tollgate.Harness;

namespace Tollgate.Tests;

/// <summary>A shop with made-up profiles, on two instances.</summary>
public sealed class LeadShop : IAsyncLifetime
{
    public const string Key = "the-operators-key-for-these-tests";

    public const string Profiles = """
        username,name,followers,category,bio,email,gender,country,city
        sample_zoe,Zoë Großmann,12500,Fitness,Personal trainer and yoga teacher,zoe@example.com,F,United Kingdom,London
        sample_yoga,Sam Yoga,900,Fitness,Stretching,,male,US,New York City
        sample_ana,Ana Exemplo,1.2M,Food & Beverage,"Dog trainer, personal chef, yoga fan",ana@example.com,woman,Brasil,São Paulo
        sample.kenji,Kenji,50000,Technology,東京のヨガ教室 NOT near you,,M,JP,Tokyo
        samplehiker,Łukasz,,Travel,Hiking,,,GB,St. Ives
        """;

    internal Scene Scene { get; private set; }

    internal TestShop Shop { get; private set; }

    /// <summary>Another instance, which charges nothing.</summary>
    internal TestShop Free { get; private set; }

    internal static async Task<Scene> StartAsync()
    {
        var scene = await Scene.StartAsync();
        scene.Settings["OperatorKey"] = Key;
        return scene;
    }

    internal static Task<Reply> OperateAsync(ShopClient shop, HttpMethod method, string query = "", string file = null)
    {
        var request = shop.Request($"/ops/leads{query}", file, ("Authorization", $"Bearer {Key}"));
        request.Method = method;
        return ShopClient.SendAsync(request);
    }

    internal static string Names(Reply reply) => reply.Status == 200 ? string.Join(' ', reply.Json["results"].AsArray().Select(lead => ((string)lead["username"])[6..].TrimStart('_', '.'))) : reply.ToString();

    public async Task InitializeAsync()
    {
        Scene = await StartAsync();
        Shop = await Scene.OpenAsync();
        Assert.Equal("5", (await OperateAsync(Shop, HttpMethod.Post, file: Profiles))["imported"]);
        Scene.Settings["Tools:SearchLeads:Price"] = "0";
        Free = await Scene.OpenAsync();
    }

    public async Task DisposeAsync() => await Scene.DisposeAsync();
}

public sealed class LeadSearchTests(LeadShop leads) : IClassFixture<LeadShop>
{
    [Theory]
    [InlineData("", "ana kenji zoe yoga hiker")]
    [InlineData("limit=2", "ana kenji")]
    [InlineData("query=YOGA", "yoga ana zoe")]
    [InlineData("query=personal trainers", "zoe ana")]
    [InlineData("query=zoe grossmann", "zoe")]
    [InlineData("query=teacher’s yoga", "zoe")]
    [InlineData("query=chef and trainer", "ana")]
    [InlineData("query=and", "zoe")]
    [InlineData("query=lukasz", "hiker")]
    [InlineData("query=@sample.kenji", "kenji")]
    [InlineData("query=exemp", "ana")]
    [InlineData("query=ヨガ", "kenji")]
    [InlineData("country=UK", "zoe hiker")]
    [InlineData("country=gb&gender=female", "zoe")]
    [InlineData("country=united kingdom&city=saint ives", "hiker")]
    [InlineData("country=Brazil&city=SAO PAULO&gender=Woman", "ana")]
    [InlineData("city=nyc&gender=man", "yoga")]
    [InlineData("category=food and beverages", "ana")]
    [InlineData("category=tech", "kenji")]
    [InlineData("min_followers=12500&max_followers=50000", "kenji zoe")]
    [InlineData("query=yoga&max_followers=12499", "yoga")]
    [InlineData("min_followers=2000000", "")]
    [InlineData("has_email=true", "ana zoe")]
    [InlineData("country=Atlantis", "")]
    [InlineData("query=NOT NEAR(", "kenji")]
    [InlineData("query=yoga OR hiking", "")]
    [InlineData("query=\"yoga* ^teacher:", "zoe")]
    [InlineData("query=¤e", "")]
    [InlineData("query=*", "")]
    [InlineData("category=\"&city=\"", "")]
    public async Task Filters_find_the_right_people_by_relevance_and_then_followers(string query, string expected) =>
        Assert.Equal(expected, LeadShop.Names(await leads.Free.GetAsync($"/v1/search?{query}")));

    [Theory]
    [InlineData("limit=101", "limit")]
    [InlineData("gender=robot", "gender")]
    [InlineData("min_followers=2&max_followers=1", "min_followers")]
    [InlineData("query=a b c d e f g h i j k l m", "query")]
    public async Task A_bad_filter_is_named(string query, string field)
    {
        var reply = await leads.Free.GetAsync($"/v1/search?{query}");

        Assert.Equal((400, field), (reply.Status, reply["field"]));
    }

    [Fact]
    public async Task A_stock_client_pays_by_the_limit_and_nothing_for_finding_nobody()
    {
        var buyer = await leads.Scene.Chain.NewBuyerAsync(5 * TestChain.OneDollar);
        var paid = await NodePeers.PayV2Async($"{leads.Shop.Url}/v1/search", buyer.Key, """{"query":"trainer","country":"UK","limit":50}""");
        var nobody = await leads.Shop.PayAsync(buyer.Sign(TestChain.OfferTo(leads.Scene.Seller, 500_000)), "/v1/search", """{"query":"astronaut"}""");

        Assert.True(JsonNode.DeepEquals(JsonNode.Parse("""
            {"results":[{"username":"sample_zoe","full_name":"Zoë Großmann","followers":12500,"category":"Fitness","bio":"Personal trainer and yoga teacher","public_email":"zoe@example.com",
            "is_verified":false,"is_business":false,"gender":"woman","country":"GB","city":"London"}],"count":1,"query":{"query":"trainer","country":"UK","limit":50},"source":"index"}
            """), JsonNode.Parse(paid.Body)), paid.Body);
        Assert.Equal((200, "0"), (nobody.Status, nobody["count"]));
        Assert.Equal(800_000, await leads.Scene.RevenueAsync());
    }

    [Fact]
    public async Task A_demo_gives_three_results_until_its_quota_is_used()
    {
        var first = await leads.Shop.PostAsync("/v1/search", """{"demo":true,"limit":100}""");
        Assert.Equal(("ana kenji zoe", "3", "4"), (LeadShop.Names(first), first["demo_result_count"], first.Headers["X-Quota-Remaining"]));
        Assert.NotNull(first["upgrade_message"]);

        // Ten cover two clock hours, should one end meanwhile.
        var later = await Task.WhenAll(Enumerable.Range(0, 10).Select(_ => leads.Shop.GetAsync("/v1/search?demo=true")));
        Assert.Contains(later, reply => reply.Status == 429);
        Assert.Equal(402, (await leads.Shop.GetAsync("/v1/search")).Status);
    }
}
