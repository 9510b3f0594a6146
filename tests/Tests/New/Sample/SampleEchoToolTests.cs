using Tollgate.Harness;

namespace Tollgate.Tests;

public sealed class SampleEchoToolTests
{
    private const string Route = "/v1/sample-echo";

    // In millionths of a dollar.
    private const long Price = 1000;

    [Fact]
    public async Task Only_a_call_that_succeeds_is_charged()
    {
        await using var scene = await Scene.StartAsync();
        var shop = await scene.OpenWithSampleAsync();
        var buyer = await scene.Chain.NewBuyerAsync();
        var offer = TestChain.OfferTo(scene.Seller, Price);

        var unpaid = await shop.PostAsync(Route, """{"text": "hello"}""");
        var failed = await shop.PayAsync(buyer.Sign(offer), Route, """{"text": " "}""");
        var paid = await shop.PayAsync(buyer.Sign(offer), Route, """{"text": "hello"}""");

        Assert.Equal((402, 422, 200), (unpaid.Status, failed.Status, paid.Status));
        Assert.Equal("HELLO", paid["text"]);
        Assert.Equal(Price, await scene.RevenueAsync());
    }
}
