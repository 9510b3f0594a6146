using System.Net;
using System.Text;
using System.Text.Unicode;
using Tollgate.App;

namespace Tollgate.Cli;

/// <summary>Fetches a manifest as the standard tells every reader to, forgiving nothing.</summary>
internal static class ServedManifest
{
    private const string Prefix = "/" + ToolManifests.Folder;
    private const string Suffix = ".json";
    private const int TimeoutSeconds = 20;

    public const string UrlForm = $"https://HOST{Prefix}SLUG{Suffix} with no query, where the slug is up to 64 lower-case letters, digits and inner hyphens";

    /// <summary>Null unless the text is a place where a manifest may be. Plain http will do on this machine.</summary>
    public static Uri? UrlOf(string text) =>
        ManifestRules.WebUrl(text.Trim()) is { UserInfo: "", Query: "", Fragment: "", AbsolutePath: var path } url && (url.Scheme == "https" || url.IsLoopback)
        && path.StartsWith(Prefix, StringComparison.Ordinal) && path.EndsWith(Suffix, StringComparison.Ordinal) && ManifestRules.IsSlug(path[Prefix.Length..^Suffix.Length], 64)
            ? url
            : null;

    /// <summary>A manifest that could not be had comes back invalid, with the reason.</summary>
    public static async Task<Manifest> FetchAsync(Uri url, CancellationToken cancellation)
    {
        using var http = ClientFor(url);
        try
        {
            using var response = await http.GetAsync(url, cancellation);
            var manifest = Read(response.StatusCode, await response.Content.ReadAsByteArrayAsync(cancellation));
            if (manifest.IsValid && ManifestUrls.OriginOf(url) is var origin && ManifestUrls.OriginOf(manifest.Endpoint) != origin)
            {
                manifest["endpoint"].Fail($"must be on the origin that serves the manifest, {origin}. In a Tollgate shop, check Tollgate__PublicUrl.");
            }

            return manifest;
        }
        catch (HttpRequestException error) when (error.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded)
        {
            return Manifest.TooLarge;
        }
        catch (Exception error) when (Explain(error, cancellation) is { } cause)
        {
            return Manifest.Unreadable(cause);
        }
    }

    /// <summary>Posts an empty input and no payment, to see that a tool is there. Any refusal of the caller or the input shows that one is.</summary>
    public static async Task ProbeAsync(Manifest manifest, CancellationToken cancellation)
    {
        using var http = ClientFor(manifest.Endpoint);
        using var request = new HttpRequestMessage(HttpMethod.Post, manifest.Endpoint) { Content = new StringContent("{}", Encoding.UTF8, "application/json") };
        try
        {
            using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
            if ((int)response.StatusCode is (>= 300 and < 400) or 404 or 405 or >= 500)
            {
                manifest["endpoint"].Fail($"answered a POST with {(int)response.StatusCode}. It must be the tool's own URL, and the tool must be running.");
            }
            else if (response.StatusCode == HttpStatusCode.PaymentRequired && !manifest["pricing"].Exists && !manifest["access"].Exists)
            {
                manifest["pricing"].Warn("is missing, yet the endpoint asks for payment. Agents will take the tool for free.");
            }
        }
        catch (Exception error) when (Explain(error, cancellation) is { } cause)
        {
            manifest["endpoint"].Fail(cause);
        }
    }

    private static HttpClient ClientFor(Uri url)
    {
        var http = CommandHttp.New(url.IsLoopback, Manifest.MaxBytes);
        http.Timeout = TimeSpan.FromSeconds(TimeoutSeconds);
        return http;
    }

    private static Manifest Read(HttpStatusCode status, byte[] body) => (int)status switch
    {
        >= 300 and < 400 => Manifest.Unreadable($"is behind a redirect ({(int)status}), which readers may not follow. Serve it at this URL, or give the final one."),
        not 200 => Manifest.Unreadable($"is not there: the server answered {(int)status}, not 200. Check the slug, which has hyphens for underscores."),
        _ when body.AsSpan().StartsWith(Encoding.UTF8.Preamble) => Manifest.Unreadable("is served with a byte order mark, which readers must reject. Save it as UTF-8 without one."),
        _ when !Utf8.IsValid(body) || body.Contains((byte)0) => Manifest.Unreadable("is not served as UTF-8, as it must be. Save it as UTF-8 without a byte order mark."),
        _ => Manifest.Parse(body),
    };

    private static string? Explain(Exception error, CancellationToken cancellation) => error switch
    {
        HttpRequestException failed => $"could not be reached ({failed.HttpRequestError}). Check the URL, and that the server is running.",
        OperationCanceledException when !cancellation.IsCancellationRequested => $"did not come within {TimeoutSeconds} seconds.",
        _ => null,
    };
}
