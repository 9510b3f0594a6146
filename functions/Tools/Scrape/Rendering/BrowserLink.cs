using System.Text.Json;
using Microsoft.Extensions.Logging;
using PuppeteerSharp;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>The one connection to the operator's Chromium, made again when it has dropped.</summary>
internal sealed partial class BrowserLink(ScrapeSettings settings, TimeProvider time, ILogger<BrowserLink> logger) : IDisposable
{
    /// <summary>WebRTC sends UDP past any proxy, and only a flag stops it. Chrome reads the first of these, and the headless shell the second.</summary>
    public static readonly string[] WebRtcFlags = ["--webrtc-ip-handling-policy=disable_non_proxied_udp", "--force-webrtc-ip-handling-policy=disable_non_proxied_udp"];

    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(15);

    private readonly Lock _lock = new();
    private Task<(IBrowser Browser, bool MayRunScripts)>? _link;

    /// <exception cref="ToolException">It cannot be reached.</exception>
    public Task<(IBrowser Browser, bool MayRunScripts)> GetAsync()
    {
        lock (_lock)
        {
            return _link is { IsCompleted: false } or { IsCompletedSuccessfully: true, Result.Browser.IsConnected: true } ? _link : _link = ConnectAsync(settings.BrowserUrl!);
        }
    }

    // Disconnects only: the browser is the operator's.
    public void Dispose() => _link?.ContinueWith(link => link.Result.Browser.Disconnect(), CancellationToken.None, TaskContinuationOptions.OnlyOnRanToCompletion, TaskScheduler.Default);

    private async Task<(IBrowser, bool)> ConnectAsync(Uri url)
    {
        IBrowser? browser = null;
        try
        {
            var options = url.Scheme is "ws" or "wss" ? new ConnectOptions { BrowserWSEndpoint = url.AbsoluteUri } : new ConnectOptions { BrowserURL = url.AbsoluteUri };
            browser = await Puppeteer.ConnectAsync(options).WaitAsync(ConnectTimeout, time);
            var session = await browser.CreateCDPSessionAsync().WaitAsync(ConnectTimeout, time);
            var system = await session.SendAsync<JsonElement>("SystemInfo.getInfo").WaitAsync(ConnectTimeout, time);
            var flags = system.GetProperty("commandLine").GetString()!.Split(' ');
            var mayRunScripts = WebRtcFlags.All(flags.Contains);
            if (!mayRunScripts)
            {
                LogNoScripts(logger, WebRtcFlags[0], WebRtcFlags[1]);
            }

            return (browser, mayRunScripts);
        }
        catch (Exception error)
        {
            // What is not a browser fails in many ways, and all have one remedy.
            browser?.Disconnect();

            // Not the message: it quotes the URL, which may hold a key.
            LogUnreachable(logger, error.GetBaseException().GetType());
            throw new ToolException("The seller's browser cannot be reached. Try again later.", 502) { Code = "BROWSER_UNAVAILABLE" };
        }
    }

    [LoggerMessage(LogLevel.Warning, "Pages are rendered without their scripts, since WebRTC could reach private addresses. Start Chromium with {Flag} {OtherFlag}")]
    private static partial void LogNoScripts(ILogger logger, string flag, string otherFlag);

    [LoggerMessage(LogLevel.Error, "Chromium did not answer at Tollgate__Scrape__BrowserUrl: {Cause}")]
    private static partial void LogUnreachable(ILogger logger, Type cause);
}
