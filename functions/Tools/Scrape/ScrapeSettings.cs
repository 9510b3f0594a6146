using Tollgate.Gate;

namespace Tollgate.Tools;

internal sealed class ScrapeSettings
{
    private readonly HashSet<(string Host, int Port)> _allowed = [];

    public ScrapeSettings(ToolSettings settings)
    {
        var section = settings.Section("Scrape");
        MaxPages = (int)(section.Whole("MaxPages", 1, 64) ?? 2);
        foreach (var entry in section.List("AllowedHosts"))
        {
            // A scheme without a default port, so that -1 means that none was given.
            if (Uri.TryCreate($"any://{entry.Split("://")[^1]}", UriKind.Absolute, out var url) && url is { PathAndQuery: "/", UserInfo: "", HostNameType: not (UriHostNameType.Basic or UriHostNameType.Unknown) })
            {
                _allowed.Add((Plain(url.IdnHost), url.Port));
            }
            else
            {
                section.Problem("AllowedHosts", "must list hosts, each with or without a port, such as wiki.internal or 127.0.0.1:8080. Wildcards, ranges and paths are not understood.");
            }
        }

        if (section.Text("BrowserUrl") is { } browser)
        {
            BrowserUrl = Uri.TryCreate(browser, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" or "ws" or "wss" ? url : null;
            if (BrowserUrl is null)
            {
                section.Problem("BrowserUrl", "must be Chromium's DevTools URL, such as http://127.0.0.1:9222 or one that begins with ws:// or wss://.");
            }
        }
    }

    public Uri? BrowserUrl { get; }

    /// <summary>How many pages one instance renders at once.</summary>
    public int MaxPages { get; }

    /// <summary>Whether the operator has named this host, which may then have any address.</summary>
    public bool Allows(string host, int port) => _allowed.Contains((Plain(host), port)) || _allowed.Contains((Plain(host), -1));

    private static string Plain(string host) => host.Trim('[', ']').TrimEnd('.').ToLowerInvariant();
}
