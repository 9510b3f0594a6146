using Microsoft.Extensions.DependencyInjection;
using Tollgate.Cli;
using Tollgate.Harness;

namespace Tollgate.Tests;

/// <summary>What a fixed payment did not buy goes to the payer's wallet balance.</summary>
public sealed class WalletCreditTests
{
    [Theory]
    [InlineData(0.0003, 1000, 700)]
    [InlineData(5, 1000, 0)]
    [InlineData(0, 0, 0)]
    public async Task The_unused_part_is_credited_once_and_a_call_that_costs_nothing_is_not_collected(double cost, long collected, long credited)
    {
        await using var scene = await Scene.StartAsync();
        scene.Probe.Script = call =>
        {
            call.Charge((decimal)cost);
            return null;
        };
        var (shop, payment) = (await scene.OpenAsync(), await scene.NewPaymentAsync());

        Reply[] replies = [await shop.PayAsync(payment, "/scripted"), await shop.PayAsync(payment, "/scripted")];

        Assert.All(replies, reply => Assert.Equal((200, collected > 0), (reply.Status, reply.Headers.ContainsKey("PAYMENT-RESPONSE"))));
        Assert.Equal((collected, credited), (await scene.RevenueAsync(), await shop.WalletBalanceAsync(payment)));
    }

    [Fact]
    public async Task A_payment_that_settles_after_a_503_is_credited_unless_its_result_is_collected()
    {
        await using var scene = await Scene.StartAsync(mining: Mining.Live);
        scene.Settings["Settlement:WaitSeconds"] = "1";
        var clock = new ShiftedClock();
        var shop = await scene.OpenAsync(services => services.AddSingleton<TimeProvider>(clock));
        var (abandoned, collected) = (await scene.NewPaymentAsync(), await scene.NewPaymentAsync());

        await Task.WhenAll(scene.StallAsync(shop, abandoned), scene.StallAsync(shop, collected));
        await scene.Chain.ResumeMiningAsync();
        await scene.IdleAsync();
        var inTime = await shop.PayAsync(collected);
        clock.Shift = TimeSpan.FromMinutes(12);
        await Task.WhenAll(shop.RunTimerAsync(), shop.RunTimerAsync());
        clock.Shift = TimeSpan.FromMinutes(14);
        await shop.RunTimerAsync();

        Assert.Equal((200, 2 * Scene.Price), (inTime.Status, await scene.RevenueAsync()));
        Assert.Equal((Scene.Price, 0), (await shop.WalletBalanceAsync(abandoned), await shop.WalletBalanceAsync(collected)));
        Assert.NotEqual(200, (await shop.PayAsync(abandoned)).Status);
    }
}
