using System.Text;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Protocol;

namespace Tollgate.Tests;

public class QuoteTests
{
    [Theory]
    [InlineData("")]
    [InlineData("{broken")]
    public async Task One_402_serves_both_versions_and_comes_before_validation(string body)
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["PublicUrl"] = "https://shop.example.com/";

        var reply = await (await scene.OpenAsync()).PostAsync("/v1/scan/output?x=1", body);

        var (v1, v2) = (reply.Json, reply.Decode("PAYMENT-REQUIRED"));
        Assert.Equal((402, "no-store", 1, 2), (reply.Status, reply.Headers["Cache-Control"], (int)v1["x402Version"], (int)v2["x402Version"]));
        Assert.Equal("https://shop.example.com/v1/scan/output", (string)v2["resource"]["url"]);
        var (old, current) = (Assert.Single(v1["accepts"].AsArray()), Assert.Single(v2["accepts"].AsArray()));
        Assert.Equal(("base-sepolia", "1000", (string)v2["resource"]["url"]), ((string)old["network"], (string)old["maxAmountRequired"], (string)old["resource"]));
        Assert.Equal(("eip155:84532", "1000", "1000"), ((string)current["network"], (string)current["amount"], (string)current["maxAmountRequired"]));
        Assert.Equal((scene.Seller.ToString(), "USDC"), ((string)current["payTo"], (string)current["extra"]["name"]));
    }

    [Fact]
    public async Task An_unpaid_request_touches_neither_storage_nor_chain()
    {
        await using var scene = await Scene.StartAsync(LedgerKind.Azurite);
        var (node, storage) = (await scene.TapChainAsync(), await scene.TapStorageAsync());
        var shop = await scene.OpenAsync();
        await Eventually.TrueAsync(() => Task.FromResult(shop.Get<SigningKeys>().Current is not null));
        var atStart = storage.Requests.Count;

        Assert.Equal(402, (await shop.PostAsync("/probe")).Status);

        Assert.Equal((0, atStart), (node.Requests.Count, storage.Requests.Count));
    }

    [Fact]
    public async Task At_every_limit_the_headers_stay_under_8_KB_and_the_v1_body_lists_only_what_v1_knows()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["PublicUrl"] = "https://shop.example.com/" + new string('p', 170);
        for (var i = 1; i < FacilitatorSettings.MaxNetworks; i++)
        {
            foreach (var (key, value) in new[]
            {
                ("ChainId", $"{long.MaxValue - i}"), ("Asset", scene.Seller.ToString()), ("TokenName", new string('N', 64)), ("TokenVersion", new string('1', 16)),
                ("Decimals", "18"), ("PayTo", scene.Seller.ToString()), ("RpcUrl", scene.Chain.RpcUrl), ("RelayerKey", scene.Relayer.Key),
            })
            {
                scene.Settings[$"Networks:Custom{i}:{key}"] = value;
            }
        }

        var shop = await scene.OpenAsync();
        var reply = await shop.PostAsync("/probe");
        var wordy = new CallAnswers(new Tollgate.Gate.Quote(new WordyTool(), 1, shop.Get<Rails>().All), new string('u', 400));

        Assert.Equal(FacilitatorSettings.MaxNetworks, reply.Decode("PAYMENT-REQUIRED")["accepts"].AsArray().Count);
        Assert.Contains(reply.Decode("PAYMENT-REQUIRED")["accepts"].AsArray(), offer => (string)offer["amount"] == "1000000000000000");
        Assert.Single(reply.Json["accepts"].AsArray());
        var others = reply.Headers.Where(header => header.Key != X402Headers.Required).Sum(header => header.Key.Length + header.Value.Length + 4);
        Assert.InRange(others + X402Headers.Encode(wordy.Quote.ToV2(wordy.Resource, Reasons.ValueMismatch, signer: shop.Get<Notary>().SignerFor(scene.Settings["PublicUrl"]))).Length, 4000, 8000);
    }

    [Fact]
    public async Task A_price_can_follow_the_input()
    {
        await using var scene = await Scene.StartAsync();
        var shop = await scene.OpenAsync();
        var buyer = await scene.Chain.NewBuyerAsync();
        const string Triple = """{"text":"a","times":3}""";

        Assert.Equal("3000", (string)(await shop.PostAsync("/metered", Triple)).Json["accepts"][0]["maxAmountRequired"]);
        Assert.Equal("1000", (string)(await shop.PostAsync("/metered", "{broken")).Json["accepts"][0]["maxAmountRequired"]);
        Assert.Equal(402, (await shop.PayAsync(buyer.Sign(scene.Offer), "/metered", Triple)).Status);
        Assert.Equal("aaa", (await shop.PayAsync(buyer.Sign(TestChain.OfferTo(scene.Seller, 3000)), "/metered", Triple))["text"]);
        Assert.Equal(3000, await scene.RevenueAsync());
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("iso-8859-1", false)]
    public async Task A_free_tool_charges_nothing_and_reads_any_marked_encoding(string name, bool mark)
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["Tools:Probe:Price"] = "0";
        var request = (await scene.NewPaymentAsync()).AddTo((await scene.OpenAsync()).Request("/probe"));
        var encoding = Encoding.GetEncoding(name);
        request.Content = new ByteArrayContent([.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes("{\r\n  \"text\": \"café\",\r\n}\r\n")]);
        request.Content.Headers.TryAddWithoutValidation("Content-Type", name.StartsWith("iso", StringComparison.Ordinal) ? $"application/json; charset={name}" : "text/plain");

        Assert.Equal("café", (await ShopClient.SendAsync(request))["text"]);
        Assert.Equal(0, await scene.RevenueAsync());
    }

    [Fact]
    public async Task A_caller_over_the_limit_gets_429_while_preflights_stay_free()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["RateLimit:PerMinute"] = "2";
        var shop = await scene.OpenAsync();

        Reply[] allowed = [await shop.PostAsync("/probe"), await shop.PostAsync("/v1/scan/output")];
        var limited = await shop.PostAsync("/probe", ShopClient.DefaultBody, ("X-Forwarded-For", "203.0.113.9"), ("CLIENT-IP", "203.0.113.9"));
        var preflight = await ShopClient.SendAsync(new HttpRequestMessage(HttpMethod.Options, shop.Url + "/v1/scan/output"));

        Assert.All(allowed, reply => Assert.Equal(402, reply.Status));
        Assert.Equal((429, "RATE_LIMITED"), (limited.Status, limited["code"]));
        Assert.Contains("2 requests a minute", limited["error"]);
        Assert.InRange(int.Parse(limited.Headers["Retry-After"], null), 1, 60);
        Assert.Equal((204, "*"), (preflight.Status, preflight.Headers["Access-Control-Allow-Origin"]));
        Assert.Contains("PAYMENT-SIGNATURE, X-PAYMENT", preflight.Headers["Access-Control-Allow-Headers"]);
        Assert.Equal("PAYMENT-REQUIRED, PAYMENT-RESPONSE, X-PAYMENT-RESPONSE, Retry-After, X-Should-Retry, *", allowed[0].Headers["Access-Control-Expose-Headers"]);
        Assert.Equal(200, (await shop.GetAsync("/healthz")).Status);
    }

    [Theory]
    [InlineData("198.51.100.1, 203.0.113.9:4711", "198.51.100.2, 203.0.113.9:80", 429)]
    [InlineData("[2001:db8::1]:443", "2001:db8::2", 429)]
    [InlineData("203.0.113.9", "203.0.113.10", 402)]
    public async Task Behind_a_proxy_the_caller_is_the_last_entry_of_the_named_header(string first, string second, int status)
    {
        await using var scene = await Scene.StartAsync();
        (scene.Settings["RateLimit:PerMinute"], scene.Settings["RateLimit:ClientAddressHeader"]) = ("1", "X-Forwarded-For");
        var shop = await scene.OpenAsync();

        await shop.PostAsync("/probe", "", ("X-Forwarded-For", first));

        Assert.Equal(status, (await shop.PostAsync("/probe", "", ("X-Forwarded-For", second))).Status);
    }

    private sealed class WordyTool() : ProbeTool(new Probe())
    {
        public override string Description => new('é', ToolRules.MaxDescriptionBytes / 2);
    }
}
