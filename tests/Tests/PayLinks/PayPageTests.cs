using Microsoft.Extensions.DependencyInjection;
using Tollgate.Cli;
using Tollgate.Harness;
using Tollgate.Tests.Home;
using Tollgate.Tests.Ops;

namespace Tollgate.Tests.PayLinks;

public sealed class PayPageTests(Chromium chromium) : IClassFixture<Chromium>
{
    [Fact]
    public async Task A_person_pays_a_link_with_a_browser_wallet()
    {
        await using var links = await LinkShop.StartAsync(cards: false);
        var shop = await links.Scene.OpenAsync(services => services.AddSingleton(DemoWalletFunctions.Wallet), typeof(DemoWalletFunctions));
        var link = await shop.LinkAsync(arguments: """{"text":"private words"}""");
        await using var tab = await HomeTab.OpenAsync(chromium.Browser, link.Url);
        await SaysAsync("You sign once");

        // The demo wallet is offered, and has no money on this chain.
        await tab.InstallWalletAsync(await links.Scene.Chain.NewBuyerAsync(TestChain.OneDollar), announces: true);
        await tab.Page.ClickAsync("#ways button");
        await tab.Page.WaitForSelectorAsync("#ways button + button");
        await tab.Page.ClickAsync("#ways button + button");
        await SaysAsync("Paid.");

        Assert.Equal("private words", (string)(await shop.ConfirmAsync(link.Id)).Body()["text"]);
        await tab.Page.ReloadAsync();
        await SaysAsync("Paid.");
        Assert.DoesNotMatch($"private words|{link.Id}", await tab.Page.GetContentAsync());
        Assert.Equal((1, Scene.Price), (tab.Signatures, await links.Scene.RevenueAsync()));
        Assert.Empty(tab.Complaints);

        Task SaysAsync(string text) =>
            Eventually.GetAsync(() => tab.Page.EvaluateExpressionAsync<string>("document.querySelector('#status').textContent"), said => said.StartsWith(text, StringComparison.Ordinal));
    }
}
