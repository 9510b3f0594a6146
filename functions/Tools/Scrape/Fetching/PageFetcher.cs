using System.Net;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>One response, with its body inflated.</summary>
internal sealed record FetchedPage(Uri Url, int Status, IReadOnlyDictionary<string, string> Headers, byte[] Body, Uri? Redirect)
{
    public string ContentType => Headers.GetValueOrDefault("Content-Type", "");

    public string MediaType => ContentType.Split(';', ',')[0].Trim().ToLowerInvariant();

    public bool IsHtml => MediaType is "" or "text/html" or "application/xhtml+xml";

    public bool IsText => IsHtml || MediaType.StartsWith("text/", StringComparison.Ordinal) || MediaType.Split('/', '+')[^1] is "json" or "xml" or "javascript";
}

/// <summary>Makes GET requests through the guard, within limits.</summary>
internal sealed class PageFetcher(AddressGuard guard, TimeProvider time) : IDisposable
{
    public const int MaxBytes = 5 * 1024 * 1024;
    public const int MaxRedirects = 10;

    public static readonly TimeSpan Timeout = TimeSpan.FromSeconds(15);

    // A proxy would connect in our place, and HTTP/3 would skip the callback; requests stay at their default of HTTP/1.1.
    private readonly HttpMessageInvoker _client = new(new SocketsHttpHandler
    {
        ConnectCallback = (context, token) => guard.ConnectAsync(context.DnsEndPoint, token),
        UseProxy = false,
        AllowAutoRedirect = false,
        UseCookies = false,
        ActivityHeadersPropagator = null,
        AutomaticDecompression = DecompressionMethods.All,
        ConnectTimeout = Timeout,
        MaxResponseDrainSize = 0,
        PooledConnectionIdleTimeout = TimeSpan.FromSeconds(10),
        ResponseHeaderEncodingSelector = (_, _) => System.Text.Encoding.UTF8,
    });

    public static ToolException Failure(string message, int status = 502) => new(message, status) { Field = "url", Code = "PAGE_NOT_FETCHED" };

    /// <inheritdoc cref="AddressGuard.Check"/>
    public void Check(Uri url) => guard.Check(url);

    /// <summary>Follows redirects to a successful response.</summary>
    /// <exception cref="ToolException">There is none.</exception>
    public async Task<FetchedPage> FetchAsync(Uri url, CancellationToken cancellationToken)
    {
        using var limit = new CancellationTokenSource(Timeout, time);
        using var leaving = cancellationToken.Register(limit.Cancel);

        // Some sites set a cookie and redirect to themselves. The jar lasts for this call only.
        var cookies = new CookieContainer();
        for (var hop = 0; hop <= MaxRedirects; hop++)
        {
            FetchedPage page;
            try
            {
                page = await SendAsync(url, [new("Accept", "text/html,application/xhtml+xml,*/*;q=0.8")], cookies, null, limit.Token);
            }
            catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
            {
                throw Failure($"The page did not arrive within {Timeout.TotalSeconds} seconds. Try again later.", 504);
            }
            catch (ToolException error) when (hop > 0 && error.Status == 400)
            {
                throw new ToolException($"The page redirects to a URL that is refused. {error.Message}", 400) { Field = error.Field, Code = error.Code };
            }

            if (page.Redirect is null)
            {
                return page.Status is >= 200 and < 300 ? page : throw Failure($"The site answered {page.Status}. Check the URL, or try again later.", page.Status < 500 ? 422 : 502);
            }

            url = page.Redirect;
        }

        throw Failure($"The page redirects more than {MaxRedirects} times. Give its final URL.", 422);
    }

    /// <summary>Makes one request, and follows no redirect. <paramref name="onRead"/> is told of the body's bytes as they come, also if it then fails.</summary>
    /// <exception cref="ToolException">It is refused, fails or is too large.</exception>
    public async Task<FetchedPage> SendAsync(Uri url, IEnumerable<KeyValuePair<string, string>> headers, CookieContainer cookies, Action<int>? onRead, CancellationToken cancellationToken)
    {
        guard.Check(url);
        using var request = new HttpRequestMessage(HttpMethod.Get, url);
        foreach (var (name, value) in headers.Append(new("User-Agent", "Mozilla/5.0 (compatible; Tollgate)")).Append(new("Cookie", cookies.GetCookieHeader(url))).Where(header => header.Value.Length > 0))
        {
            request.Headers.TryAddWithoutValidation(name, value);
        }

        try
        {
            using var response = await _client.SendAsync(request, cancellationToken);
            var received = response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated).ToDictionary(header => header.Key, header => header.Value.ToString(), StringComparer.OrdinalIgnoreCase);
            Keep(cookies, url, response);
            var status = (int)response.StatusCode;
            return status is 301 or 302 or 303 or 307 or 308 && Uri.TryCreate(url, received.GetValueOrDefault("Location"), out var next)
                ? new(url, status, received, [], next)
                : new(url, status, received, await ReadAsync(response.Content, onRead, cancellationToken), null);
        }
        catch (HttpRequestException error) when (error.InnerException is ToolException refusal)
        {
            throw refusal;
        }
        catch (Exception error) when (error is HttpRequestException or IOException or InvalidDataException or InvalidOperationException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw Failure((error as HttpRequestException)?.HttpRequestError switch
            {
                HttpRequestError.ConnectionError => "The site refused the connection. Check the URL, or try again later.",
                HttpRequestError.SecureConnectionError => "The site's certificate or TLS set-up is not valid.",
                _ => "The site's answer was cut short or malformed. Try again later.",
            });
        }
    }

    public void Dispose() => _client.Dispose();

    private static void Keep(CookieContainer cookies, Uri url, HttpResponseMessage response)
    {
        foreach (var cookie in response.Headers.TryGetValues("Set-Cookie", out var values) ? values : [])
        {
            try
            {
                cookies.SetCookies(url, cookie);
            }
            catch (CookieException)
            {
                // A browser drops it too.
            }
        }
    }

    private static async Task<byte[]> ReadAsync(HttpContent content, Action<int>? onRead, CancellationToken cancellationToken)
    {
        // What the handler has inflated is no longer listed. Servers also put nonsense here, such as a charset.
        if (content.Headers.ContentEncoding.Any(name => name.ToLowerInvariant() is "gzip" or "x-gzip" or "deflate" or "br" or "zstd" or "compress"))
        {
            throw Failure("The page is not compressed once with gzip, deflate or Brotli, so it cannot be read.", 422);
        }

        await using var stream = await content.ReadAsStreamAsync(cancellationToken);
        using var body = new MemoryStream();
        var buffer = new byte[32 * 1024];
        while (await stream.ReadAsync(buffer, cancellationToken) is > 0 and var count)
        {
            onRead?.Invoke(count);
            body.Write(buffer, 0, body.Length + count <= MaxBytes ? count : throw Failure("The page is larger than 5 MB once inflated.", 422));
        }

        return body.ToArray();
    }
}
