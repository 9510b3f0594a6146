using System.Text.Json;
using PuppeteerSharp;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>
/// Shows a page in a browser context that has no network: its proxy does not exist. What <see cref="RequestRelay"/>
/// does not answer therefore fails, be it a WebSocket, a prefetch or a kind of request that is yet to be invented.
/// </summary>
internal sealed class PageRenderer(ScrapeSettings settings, PageFetcher fetcher, BrowserLink link, TimeProvider time) : IDisposable
{
    public const int Width = 1280;
    public const int Height = 800;

    public static readonly TimeSpan QueueTimeout = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan LoadTimeout = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan CloseTimeout = TimeSpan.FromSeconds(5);

    private readonly SemaphoreSlim _seats = new(settings.MaxPages);

    public bool IsAvailable => settings.BrowserUrl is not null;

    /// <exception cref="ToolException">The page cannot be fetched or shown.</exception>
    public async Task<ToolReply<byte[]>> RenderAsync(Uri url, Func<IPage, Task<byte[]>> capture, string contentType, CancellationToken cancellationToken)
    {
        var first = await fetcher.FetchAsync(url, cancellationToken);
        if (first.Body.Length == 0 || !(first.IsText || first.MediaType.StartsWith("image/", StringComparison.Ordinal)))
        {
            throw PageFetcher.Failure("The URL gives nothing that a browser would show. Give a web page or an image.", 422);
        }

        await TakeSeatAsync(cancellationToken);
        try
        {
            var (browser, mayRunScripts) = await link.GetAsync().WaitAsync(cancellationToken);
            var file = await VisitAsync(browser, first, mayRunScripts, capture, cancellationToken);
            return new(file, contentType) { Headers = { ["X-Page-Scripts"] = mayRunScripts ? "on" : "off" } };
        }
        catch (Exception error) when (error is PuppeteerException or TimeoutException)
        {
            throw PageFetcher.Failure("The browser could not show the page. Try again later, or use markdown.");
        }
        finally
        {
            _seats.Release();
        }
    }

    public void Dispose() => _seats.Dispose();

    private static async Task<IPage> OpenAsync(IBrowser browser, ICDPSession session)
    {
        // Without that bypass list, Chromium skips the proxy for loopback and link-local addresses.
        var context = await session.SendAsync<JsonElement>(
            "Target.createBrowserContext", new { disposeOnDetach = true, proxyServer = "http://no-network.invalid.:80", proxyBypassList = "<-loopback>" });
        var (browserContextId, url) = (context.GetProperty("browserContextId").GetString(), $"about:blank#{Guid.NewGuid():N}");
        await session.SendAsync("Browser.setDownloadBehavior", new { behavior = "deny", browserContextId });
        await session.SendAsync("Target.createTarget", new { url, browserContextId });
        var page = await (await browser.WaitForTargetAsync(target => target.Type == TargetType.Page && target.Url == url)).PageAsync();
        await page.SetViewportAsync(new ViewPortOptions { Width = Width, Height = Height });
        await page.SetRequestInterceptionAsync(true);
        return page;
    }

    private async Task TakeSeatAsync(CancellationToken cancellationToken)
    {
        using var patience = new CancellationTokenSource(QueueTimeout, time);
        using var leaving = cancellationToken.Register(patience.Cancel);
        try
        {
            await _seats.WaitAsync(patience.Token);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new ToolException("The seller's browser is busy. Try again in a few seconds.", 429) { Code = "BROWSER_BUSY" };
        }
    }

    private async Task<byte[]> VisitAsync(IBrowser browser, FetchedPage first, bool mayRunScripts, Func<IPage, Task<byte[]>> capture, CancellationToken cancellationToken)
    {
        using var loading = new CancellationTokenSource(LoadTimeout, time);
        using var lanes = new SemaphoreSlim(RequestRelay.MaxAtOnce);

        // The context ends with this session, also when this instance dies.
        var session = await browser.CreateCDPSessionAsync().WaitAsync(cancellationToken);
        try
        {
            var page = await OpenAsync(browser, session).WaitAsync(cancellationToken);
            var relay = new RequestRelay(fetcher, first, mayRunScripts, lanes, loading.Token);
            page.Request += (_, asked) => _ = relay.AnswerAsync(asked.Request);

            // Once loading is cancelled every request fails at once, so a page with a slow part is still shown.
            await page.GoToAsync(first.Url.AbsoluteUri, new NavigationOptions { WaitUntil = [WaitUntilNavigation.Load], Timeout = 25_000 }).WaitAsync(cancellationToken);

            // Scripts get a moment to fetch what they show. A page that never rests is taken as it is.
            await Task.WhenAny(page.WaitForNetworkIdleAsync(new WaitForNetworkIdleOptions { IdleTime = 250, Timeout = 3000 })).WaitAsync(cancellationToken);
            return await capture(page).WaitAsync(cancellationToken);
        }
        finally
        {
            await loading.CancelAsync();
            await Task.WhenAny(DetachAsync().WaitAsync(CloseTimeout, time, CancellationToken.None));
        }

        async Task DetachAsync() => await session.DetachAsync();
    }
}
