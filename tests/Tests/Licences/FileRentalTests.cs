using System.Text.Json.Nodes;
using Tollgate.Harness;
using static Tollgate.Tests.LicenceShop;

namespace Tollgate.Tests;

[Collection(nameof(LicenceShop))]
public sealed class FileRentalTests(LicenceShop shop)
{
    [Fact]
    public async Task Stock_clients_rent_a_listed_file_from_offers_that_fit_the_schema()
    {
        byte[] content = [.. Enumerable.Range(0, 40_000).Select(i => (byte)(i * 7))];
        await shop.OperateAsync(HttpMethod.Put, "/ops/files/map.bin?price=0.02&modes=view,commercial-lite&description=A+map", content);
        var listed = (await shop.Two.GetAsync("/v1/files")).Json["files"]!.AsArray().Single(file => (string?)file!["name"] == "map.bin")!;
        var path = new Uri((string)listed["url"]!).PathAndQuery;
        var (buyer, ask) = (await shop.Scene.Chain.NewBuyerAsync(), await shop.Two.GetAsync(path));
        JsonNode?[] offers =
        [
            ask.Json, ask.Decode("PAYMENT-REQUIRED")["extensions"]!["r402"]!["info"], (await shop.CallAsync()).Json, (await shop.Two.PostAsync("/v1/files/download", "")).Json,
            (await shop.Two.PostAsync("/probe")).Json,
        ];

        var seen = JsonNode.Parse(await NodePeers.RunAsync("licences.mjs", new { origin = shop.Two.Url, url = shop.Two.Url + path, key = buyer.Key, offers }))!;

        Assert.Equal(("[true,true,true,true,false]", true, "1"), (seen["valid"]!.ToJsonString(), (bool)seen["signed"]!, ask.Headers["X-402-Version"]));
        Assert.All([seen["v1"]!, seen["v2"]!], reply => Assert.Equal(content, Convert.FromBase64String((string)reply["body"]!)));
        Assert.Equal(["1d", "7d"], new[] { seen["v1"]!, seen["v2"]! }.Select(reply => (string?)Claims((string)reply["licence"]!)["tier_id"]));
        Assert.Equal(TestChain.OneDollar - (8 * 20_000), await shop.Scene.Chain.BalanceOfAsync(buyer.Address));
        Assert.Equal(200, (await shop.One.GetAsync(path, Meta(await shop.ProofAsync(Holder.Of(buyer), "file:map.bin")))).Status);
        Assert.Equal("licence_required", (await shop.CallAsync(("X-Licence", (string)seen["v1"]!["licence"]!)))["error"]);
    }

    [Fact]
    public async Task A_file_is_only_ever_an_attachment_and_can_be_replaced_and_deleted()
    {
        const string Name = "café \"menu\"; 100%.html";
        var (ops, download) = ($"/ops/files/{Uri.EscapeDataString(Name.Replace("é", "e\u0301"))}", $"/v1/files/download?name={Uri.EscapeDataString(Name)}");
        var created = await shop.OperateAsync(HttpMethod.Put, ops, [.. "<script>1</script>"u8]);
        var licence = ("X-Licence", await shop.GrantAsync(Holder.Solana(), "3d", $"file:{Name}"));
        var replaced = await shop.OperateAsync(HttpMethod.Put, ops, [.. "<script>2</script>"u8]);

        var got = await shop.Two.GetAsync(download, licence);
        var deleted = await shop.OperateAsync(HttpMethod.Delete, ops);

        Assert.Equal((201, 200, 204, 404), (created.Status, replaced.Status, deleted.Status, (await shop.Two.GetAsync(download, licence)).Status));
        Assert.Equal(("<script>2</script>", "application/octet-stream", "nosniff"), (got.Text, got.Headers["Content-Type"], got.Headers["X-Content-Type-Options"]));
        var disposition = System.Net.Http.Headers.ContentDispositionHeaderValue.Parse(got.Headers["Content-Disposition"]);
        Assert.Equal(("attachment", Name), (disposition.DispositionType, disposition.FileNameStar));
        Assert.DoesNotContain("menu", (await shop.One.GetAsync("/ops/files", Operator)).Text);
    }

    [Theory]
    [InlineData("a%2Fb", 1, 400, "name")]
    [InlineData("a%0Ab", 1, 400, "name")]
    [InlineData("a?price=1,5", 1, 400, "price")]
    [InlineData("a?price=0.0000001", 1, 400, "price")]
    [InlineData("a?modes=own", 1, 400, "modes")]
    [InlineData("a", 0, 400, null)]
    [InlineData("a", (16 * 1024 * 1024) + 1, 413, null)]
    public async Task A_bad_upload_is_refused_and_stores_nothing(string target, int bytes, int status, string? field)
    {
        var before = await shop.One.GetAsync("/ops/files", Operator);

        var reply = await shop.OperateAsync(HttpMethod.Put, $"/ops/files/{target}", new byte[bytes]);

        Assert.Equal((status, field, before.Text), (reply.Status, reply["field"], (await shop.One.GetAsync("/ops/files", Operator)).Text));
    }
}
