using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;

namespace Tollgate.Tests;

public class ResourceListTests
{
    private const string List = "/facilitator/discovery/resources";

    [Fact]
    public async Task Stock_validators_accept_the_documents_and_the_stock_client_finds_what_was_sold()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["Facilitator:Open"] = "true";
        var (shop, payTo) = (await DiscoveryShop.OpenAsync(scene), TestChain.NewAddress().ToString());
        CallForm[] forms = [CallForm.Post, new("GET"), new("POST", Enveloped: true), new(null)];
        var extensions = from listing in shop.Get<Catalog>().Available
                         from form in listing.Tool is TideTool or BulkyTool ? forms : forms[..1]
                         from bytes in listing.Tool is TideTool && form == CallForm.Post ? Enumerable.Range(9, 40).Select(step => step * 40) : [1792]
                         select listing.BaseQuote.Bazaar.Within(bytes, form);
        var calls = new[] { new { path = "/entrypoints/bulky/invoke", body = """{"input":{"code":"1"}}""" }, new { path = "/v1/scan/output", body = ShopClient.DefaultBody } };

        var run = JsonNode.Parse(await NodePeers.RunAsync("discovery.mjs", new
        {
            url = shop.Url,
            key = (await scene.Chain.NewBuyerAsync()).Key,
            payTo,
            extensions = extensions.OfType<JsonNode>().DistinctBy(extension => extension.ToJsonString()),
            calls,
        }));

        Assert.Equal(("""{"valid":true}""", "[]", "[200,200,200]"), (run["openapi"].ToJsonString(), run["problems"].ToJsonString(), run["statuses"].ToJsonString()));
        Assert.InRange((int)run["longestPayment"], 1500, 8000);
        Assert.Equal((0, 3), ((int)run["before"]["pagination"]["total"], (int)run["listed"]["pagination"]["total"]));
        var forecast = ($"{run["origin"]}/forecast/:day", "4000", payTo);
        Assert.Equal(
            [(shop.Url + calls[0].path, "2000", scene.Seller.ToString()), (shop.Url + calls[1].path, "1000", scene.Seller.ToString()), forecast],
            run["listed"]["items"].AsArray().Select(Summary));
        Assert.Equal(forecast, Summary(Assert.Single(run["found"]["resources"].AsArray())));
    }

    [Fact]
    public async Task Only_what_settled_and_asked_is_listed_and_nobody_takes_over_anothers_entry()
    {
        await using var scene = await Scene.StartAsync();
        const string Key = "a-sellers-key-of-some-length", Url = "https://seller.example/paid";
        (scene.Settings["Facilitator:Open"], scene.Settings["Facilitator:Keys"]) = ("true", Key);
        var (shop, other, buyer) = (await scene.OpenAsync(), await scene.OpenAsync(), await scene.Chain.NewBuyerAsync());
        var (owner, stranger) = (TestChain.NewAddress(), TestChain.NewAddress());
        var silent = Advertise(buyer.Sign(scene.Offer), "https://seller.example/silent", "Not asked for");
        silent["paymentPayload"].AsObject().Remove("extensions");

        Assert.Equal("true", (await shop.SettleAsync(Advertise(buyer.Sign(TestChain.OfferTo(owner, 5)) with { Identifier = "a-private-identifier" }, Url, "The original"), Key))["success"]);
        Assert.Equal("false", (await shop.SettleAsync(Advertise(buyer.Sign(TestChain.OfferTo(owner, 9 * TestChain.OneDollar)), Url + "/unpaid", "Unpaid")))["success"]);
        JsonObject[] ignored = [silent, Advertise(buyer.Sign(TestChain.OfferTo(owner, 1)), Url, "Reworded"), Advertise(buyer.Sign(scene.Offer), shop.Url + "/probe", "Ours")];
        Assert.All(await Task.WhenAll(ignored.Select(request => shop.SettleAsync(request))), reply => Assert.Equal("true", reply["success"]));
        await shop.SettleAsync(Advertise(buyer.Sign(TestChain.OfferTo(stranger, 7)), Url, "The copy"));

        var listed = await Eventually.GetAsync(() => shop.GetAsync(List), reply => reply.Text.Contains("The copy"));
        Assert.Equal([(Url, "5", owner.ToString()), (Url, "7", stranger.ToString())], listed.Json["items"].AsArray().Select(Summary).Order());
        Assert.DoesNotContain("a-private-identifier", listed.Text);
        Assert.Equal("The original", (string)Assert.Single((await other.GetAsync($"{List}?payTo={owner.ToString().ToLowerInvariant()}")).Json["items"].AsArray())["description"]);
        Assert.Empty((await shop.GetAsync($"{List}?network=eip155:1")).Json["items"].AsArray());
        Assert.Single((await shop.GetAsync($"{List}?offset=1")).Json["items"].AsArray());

        var first = (await shop.GetAsync("/discovery/search?query=SELLER+copy&limit=1")).Json;
        var second = (await shop.GetAsync($"/discovery/search?query=SELLER+copy&cursor={first["pagination"]["cursor"]}")).Json;
        Assert.Equal(("The copy", "The original", null), ((string)first["resources"][0]["description"], (string)second["resources"][0]["description"], second["pagination"]["cursor"]));
        foreach (var (path, field) in new[] { (List + "?limit=-1", "limit"), (List + "?payTo=me", "payTo"), ("/discovery/search", "query") })
        {
            Assert.Equal(field, (await shop.GetAsync(path))["field"]);
        }
    }

    [Theory]
    [InlineData("https://user:secret@Seller.example:443/a?key=1#x", "https://seller.example/a")]
    [InlineData("mcp://tool/forecast", "mcp://tool/forecast")]
    [InlineData("javascript:alert(1)", null)]
    [InlineData("/relative", null)]
    public void A_listed_url_has_nothing_of_one_buyers_call(string url, string expected) => Assert.Equal(expected, Read(Advertise(AnyPayment(), url, ""))?.Id.Url);

    [Theory]
    [InlineData("""{"$ref":"https://seller.example/schema"}""")]
    [InlineData("""{"a":1,"a":2}""")]
    [InlineData("""{"a":"\ud800"}""")]
    [InlineData("""{"a":"LONG"}""")]
    [InlineData("[[[[[[[[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]]]]]]]]")]
    public void A_schema_that_cannot_be_passed_on_is_left_out(string schema)
    {
        var body = Advertise(AnyPayment(), "https://seller.example/", "a\nb\u202E" + new string('c', 9000)).ToJsonString().Replace("\"schema\":{}", $"\"schema\":{schema}");

        var sold = Advert.Read(FacilitatorRequest.Read(System.Text.Encoding.UTF8.GetBytes(body.Replace("LONG", new string('x', 5000)))));

        Assert.Equal(("""{"info":{"input":{"type":"http","method":"POST"}}}""", "a b" + new string('c', 497)), (sold.Bazaar.GetRawText(), sold.Description));
    }

    [Theory]
    [InlineData("""{"input":{"type":"http","method":"GET"}}""", "GET")]
    [InlineData("""{"input":{"type":"http","method":"GET","discoverable":false}}""", null)]
    public void A_v1_seller_asks_in_its_requirements(string outputSchema, string method)
    {
        var request = AnyPayment().FacilitatorRequest(1);
        request["paymentRequirements"]["outputSchema"] = JsonNode.Parse(outputSchema);

        Assert.Equal(method, Read(request)?.Id.Operation);
    }

    [Fact]
    public async Task A_flood_of_the_largest_entries_fits_a_row_and_pushes_out_its_own()
    {
        await using var scene = await Scene.StartAsync();
        await using var store = TollgateSettings.Read(scene.Configuration(), []).OpenLedger();
        var (book, now) = (new ResourceBook(store), DateTimeOffset.UtcNow);
        var honest = Read(Advertise(AnyPayment(), "https://seller.example/", "Honest")) with { At = now };
        var request = Advertise(AnyPayment(), "https://flood.example/" + new string('&', 370), new string('é', 600));
        request["paymentPayload"]["extensions"]["bazaar"]["schema"]["title"] = new string('x', Advert.MaxExtensionBytes - 100);
        var large = Read(request) with { At = now };
        var flood = Enumerable.Range(0, 9999).Select(i => large with { Id = large.Id with { Url = large.Id.Url + i } })
            .Where(sold => ResourceBook.ShardOf(sold.Id) == ResourceBook.ShardOf(honest.Id)).Take(ResourceBook.MaxPerShard + 2);

        foreach (var sold in flood.Prepend(honest))
        {
            await book.PutAsync(sold);
        }

        var listed = await book.ListAsync(now);
        Assert.Equal((ResourceBook.MaxPerShard, "Honest", true), (listed.Count, listed[0].Description, listed[^1].Bazaar.GetRawText().Length > 4000));
        Assert.Empty(await book.ListAsync(now + ResourceBook.Lifetime));
    }

    private static (string, string, string) Summary(JsonNode item) => ((string)item["resource"], (string)item["accepts"][0]["amount"], (string)item["accepts"][0]["payTo"]);

    private static SoldResource Read(JsonObject request) => Advert.Read(FacilitatorRequest.Read(JsonSerializer.SerializeToUtf8Bytes(request)));

    private static SignedPayment AnyPayment() => Buyer.Random().SignFast(TestChain.OfferTo(TestChain.NewAddress()));

    private static JsonObject Advertise(SignedPayment payment, string url, string description)
    {
        var request = payment.FacilitatorRequest();
        request["paymentPayload"]["resource"] = new JsonObject { ["url"] = url, ["description"] = description };
        (request["paymentPayload"]["extensions"] ??= new JsonObject())["bazaar"] = JsonNode.Parse("""{"info":{"input":{"type":"http","method":"POST"}},"schema":{}}""");
        return request;
    }
}
