using System.Text;
using System.Text.Json.Nodes;
using Tollgate.App;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Protocol;
using static Tollgate.Tests.Manifests.ManifestRun;

namespace Tollgate.Tests.Manifests;

public sealed class ServedManifestTests
{
    private const string Path = "/.well-known/ai-tool/scan-output.json";

    [Fact]
    public async Task Every_tool_has_a_valid_manifest_at_the_price_of_its_402()
    {
        await using var scene = await Scene.StartAsync();
        (scene.Settings["Tools:ScanOutput:Price"], scene.Settings["Tools:Costly:Price"]) = ("0.02", "0");
        var shop = await scene.OpenAsync();

        foreach (var listing in shop.Get<Catalog>().Available)
        {
            var reply = await shop.GetAsync(ToolManifests.PathOf(listing.Tool));
            Assert.DoesNotContain(Manifest.Parse(Encoding.UTF8.GetBytes(reply.Text)).Problems, problem => !problem.IsWarning);
        }

        var served = await shop.GetAsync(Path);
        var offer = (await new ShopClient(served["endpoint"]).PostAsync("", "{}")).Decode("PAYMENT-REQUIRED")["accepts"][0];
        Assert.Equal(("scan-output", $"{shop.Url}/v1/scan/output", scene.Seller.Lower, "20000"), (served["name"], served["endpoint"], served["creatorAddress"], (string)offer["amount"]));
        Assert.Equal(
            $$"""[{"amount":"20000","asset":"eip155:84532/erc20:{{offer["asset"]}}","protocol":"x402","recipient":"eip155:84532:{{offer["payTo"]}}"}]""".ToLowerInvariant(),
            served.Json["pricing"].ToJsonString());
        Assert.True(JsonNode.DeepEquals(shop.Get<Catalog>().Find("scan_output").Shape.InputSchema, served.Json["inputs"]));
        Assert.Null((await shop.GetAsync("/.well-known/ai-tool/costly.json"))["pricing"]);
        Assert.Equal(404, (await shop.GetAsync("/.well-known/ai-tool/unconfigured.json")).Status);
        Assert.Contains("scan-output", (await shop.GetAsync("/.well-known/ai-tool/scan_output.json"))["error"]);

        // The body's own hash, the verifier's and that of the exported file are one.
        var hash = Hex.Encode(Keccak.Of(served.Text));
        var exported = await OfAsync(["export", "ScanOutput", "--url", shop.Url], settings: scene.Configuration());
        Assert.Contains(hash, (await OfAsync(["verify", shop.Url + Path])).Output);
        Assert.Equal(hash, (await OfAsync(["hash", "-"], Encoding.UTF8.GetBytes(exported.Output))).Output);
        Assert.Contains("Tollgate__PublicUrl", (await OfAsync(["export", "scan_output"], settings: scene.Configuration())).Error);
    }

    [Fact]
    public async Task Settings_and_an_access_rule_are_written_as_the_standard_wants()
    {
        await using var scene = await Scene.StartAsync();
        var (creator, collection) = (TestChain.NewAddress(), TestChain.NewAddress());
        scene.Settings["Shop:Creator"] = creator.ToString();
        var shop = await scene.OpenAsync();

        var json = shop.Get<ToolManifests>().Of(shop.Get<Catalog>().Find("probe"), "https://Bücher.example:443", new ManifestAccess([AccessRequirement.Holding(collection)]));

        Assert.Empty(Manifest.Parse(CanonicalJson.Encode(json)).Problems);
        Assert.Equal((creator.Lower, "https://xn--bcher-kva.example/probe"), ((string)json["creatorAddress"], (string)json["endpoint"]));
        Assert.Equal("0x" + collection.Lower[2..].PadLeft(64, '0'), (string)json["access"]["requirements"][0]["data"]);
    }

    [Fact]
    public async Task Verify_refuses_what_a_registrys_readers_would()
    {
        await using var host = await HttpTap.StartAsync("http://127.0.0.1");
        var good = With($""" "endpoint": "{host.Url}/tool" """);
        (int Status, string Body, int Endpoint, string Cause)[] cases =
        [
            (302, good, 402, "redirect"),
            (404, good, 402, "answered 404, not 200"),
            (200, "\uFEFF" + good, 402, "byte order mark"),
            (200, good + new string(' ', 1 << 20), 402, "over 1 MiB"),
            (200, With(""" "endpoint": "https://127.0.0.1/tool" """), 402, "must be on the origin that serves"),
            (200, good, 405, "answered a POST with 405"),
            (0, "", 402, "could not be reached"),
        ];

        foreach (var (status, body, endpoint, cause) in cases)
        {
            host.Handler = request => Task.FromResult(request.Path == Path ? new TappedReply(status, body) : new TappedReply(endpoint, "{}"));
            var run = await OfAsync(["verify", host.Url + Path]);
            Assert.Equal((1, ""), (run.Exit, run.Output));
            Assert.Contains(cause, run.Error);
        }
    }

    [Theory]
    [InlineData("http://example.com/.well-known/ai-tool/a.json")]
    [InlineData("https://example.com/.well-known/ai-tool/a_b.json")]
    [InlineData("https://example.com/.well-known/ai-tool/.json")]
    [InlineData("https://example.com/.well-known/ai-tool/a.json?")]
    [InlineData("https://example.com/shop/.well-known/ai-tool/a.json")]
    [InlineData("https://user@example.com/.well-known/ai-tool/a.json")]
    public void A_manifest_has_one_place(string url) => Assert.Null(ServedManifest.UrlOf(url));
}
