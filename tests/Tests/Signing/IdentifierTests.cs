using Microsoft.Extensions.DependencyInjection;
using Tollgate.Harness;
using Tollgate.Ledger;

namespace Tollgate.Tests.Signing;

public sealed class IdentifierTests
{
    private const string Id = "pay_0123456789abcdef";

    [Theory]
    [InlineData("/probe")]
    [InlineData("/costly")]
    public async Task Payments_that_share_an_identifier_buy_once_across_instances(string path)
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["PublicUrl"] = "https://shop.example.com";
        var (shops, buyer) = (await Task.WhenAll(scene.OpenAsync(), scene.OpenAsync()), await scene.Chain.NewBuyerAsync());
        var payments = Enumerable.Range(0, 8).Select(_ => buyer.Sign(scene.Offer) with { Identifier = Id }).ToList();

        var replies = await Task.WhenAll(payments.Select((payment, i) => shops[i % 2].PayToTheEndAsync(payment, path)));
        var other = await shops[1].PayAsync(buyer.Sign(scene.Offer) with { Identifier = Id }, path, """{"text":"other"}""");

        Assert.Equal(200, Assert.Single(replies.Select(reply => (reply.Status, reply.Text, reply.Headers["PAYMENT-RESPONSE"])).Distinct()).Status);
        Assert.Equal((409, "IDENTIFIER_ALREADY_USED"), (other.Status, other["code"]));
        Assert.Equal((1, Scene.Price), (scene.Probe.Runs, await scene.RevenueAsync()));
    }

    [Fact]
    public async Task An_identifier_is_its_payers_own_and_lasts_as_long_as_the_result()
    {
        await using var scene = await Scene.StartAsync();
        var clock = new ShiftedClock();
        var shop = await scene.OpenAsync(services => services.AddSingleton<TimeProvider>(clock));
        var (poor, rich) = (await scene.Chain.NewBuyerAsync(Scene.Price), await scene.Chain.NewBuyerAsync());
        Task<Reply> PayAsync(Buyer buyer) => shop.PayAsync(buyer.Sign(scene.Offer, signed => signed with { ValidBefore = Buyer.SecondsFromNow(1200) }) with { Identifier = Id });

        scene.Probe.WhileRunning = _ => throw new InvalidOperationException();
        Assert.Equal("TOOL_FAILED", (await PayAsync(poor))["code"]);
        scene.Probe.WhileRunning = _ => Task.CompletedTask;
        var (first, withEmptyWallet, another) = (await PayAsync(poor), await PayAsync(poor), await PayAsync(rich));
        Assert.Equal((first.Transaction, 2 * Scene.Price), (withEmptyWallet.Transaction, await scene.RevenueAsync()));
        Assert.NotEqual(first.Transaction, another.Transaction);

        await scene.IdleAsync();
        var (identifiers, key) = (shop.Get<PaymentBook>().Identifiers, IdentifierBook.KeyOf(poor.Address, Id));
        Assert.NotNull(await identifiers.FindAsync(key));
        clock.Shift = TimeSpan.FromMinutes(11);
        Assert.Equal(402, (await PayAsync(poor)).Status);
        clock.Shift = TimeSpan.FromHours(1);
        await shop.RunTimerAsync();
        Assert.Null(await identifiers.FindAsync(key));
    }
}
