using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Harness;
using Tollgate.Tests.Ops;
using Tollgate.Tools;

namespace Tollgate.Tests.Scrape;

/// <summary>A shop with a model and a browser, whose internet is a <see cref="TestWeb"/>.</summary>
public sealed class ScrapeShop : IAsyncLifetime
{
    internal Chromium Chromium { get; } = new() { MoreFlags = [.. BrowserLink.WebRtcFlags, "--disable-features=WebRtcHideLocalIpsWithMdns,LocalNetworkAccessChecks"] };

    internal Scene Scene { get; private set; }

    internal TestWeb Web { get; private set; }

    internal StandInUpstream Model { get; private set; }

    internal TestShop Shop { get; private set; }

    public async Task InitializeAsync()
    {
        var launch = Chromium.InitializeAsync();
        Scene = await Scene.StartAsync();
        (Web, Model) = (Scene.Own(await TestWeb.StartAsync()), await StandInUpstream.StartAsync(Scene));
        await launch;
        Shop = await OpenAsync($"http://{new Uri(Chromium.Browser.WebSocketEndpoint).Authority}");
    }

    public async Task DisposeAsync()
    {
        await Scene.DisposeAsync();
        await Chromium.DisposeAsync();
    }

    internal Task<TestShop> OpenAsync(string browserUrl)
    {
        Scene.Settings["Scrape:BrowserUrl"] = browserUrl;
        return Scene.OpenAsync(services => services.AddSingleton<IDialer>(Web));
    }

    /// <summary>Calls a tool from a new balance, and gives what it cost in millionths of a dollar.</summary>
    internal async Task<(Reply Reply, long Cost)> CallAsync(string tool, object input, TestShop shop = null)
    {
        var account = await Shop.NewAccountAsync(TestChain.OneDollar);
        var reply = await (shop ?? Shop).PostAsync($"/v1/scrape/{tool}", JsonSerializer.Serialize(input), account.Bearer);
        return (reply, TestChain.OneDollar - await Shop.AvailableAsync(account.Id));
    }
}

[CollectionDefinition(nameof(ScrapeShop))]
public sealed class ScrapeShopDefinition : ICollectionFixture<ScrapeShop>;
