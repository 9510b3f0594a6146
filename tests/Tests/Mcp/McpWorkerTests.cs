using System.Text.Json.Nodes;
using Tollgate.Harness;
using static Tollgate.Tests.McpCalls;

namespace Tollgate.Tests;

[Collection(nameof(WorkerShop))]
public sealed class McpWorkerTests(WorkerShop shop)
{
    [Fact]
    public async Task The_published_worker_serves_both_transports()
    {
        var client = new ShopClient(shop.Host.Url.GetLeftPart(UriPartial.Authority));
        using var stream = await SseClient.OpenAsync(client.Url);

        var offers = await client.ResultAsync(Call("scan_output"));
        var accepted = await client.PostAsync(stream.Path, Call("scan_output"));

        Assert.Equal(shop.Scene.Seller.ToString(), (string)offers["structuredContent"]["accepts"][0]["payTo"]);
        Assert.Equal(202, accepted.Status);
        Assert.True(JsonNode.DeepEquals(offers, JsonNode.Parse(await stream.NextAsync())["result"]));
    }
}
