using System.Net;
using PuppeteerSharp;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Answers one rendered page's requests by fetching them through the guard. A redirect goes back to the browser, whose next request comes here again.</summary>
internal sealed class RequestRelay(PageFetcher fetcher, FetchedPage first, bool mayRunScripts, SemaphoreSlim lanes, CancellationToken cancellationToken)
{
    public const int MaxRequests = 300;
    public const int MaxAtOnce = 8;
    public const long MaxBytes = 40 * 1024 * 1024;

    private static readonly HashSet<string> Sent = new(["Accept", "Accept-Language", "Origin", "Referer"], StringComparer.OrdinalIgnoreCase);
    private static readonly HashSet<string> Returned = new(["Access-Control-Allow-Origin", "Access-Control-Allow-Credentials", "X-Frame-Options"], StringComparer.OrdinalIgnoreCase);

    private readonly CookieContainer _cookies = new();
    private FetchedPage? _unserved = first;
    private int _requests;
    private long _bytes;

    public async Task AnswerAsync(IRequest request)
    {
        try
        {
            if (await FetchAsync(request) is { } response)
            {
                await request.RespondAsync(ResponseOf(response, request.IsNavigationRequest));
            }
            else
            {
                // This reason leaves a frame as it was. Any other would show an error page.
                await request.AbortAsync(RequestAbortErrorCode.Aborted);
            }
        }
        catch (PuppeteerException)
        {
            // The page has closed.
        }
    }

    private async Task<FetchedPage?> FetchAsync(IRequest request)
    {
        if (request.IsNavigationRequest && Interlocked.Exchange(ref _unserved, null) is { } page)
        {
            return page;
        }

        if (request.Method != HttpMethod.Get || request.ResourceType is ResourceType.Media or ResourceType.EventSource || !Uri.TryCreate(request.Url, UriKind.Absolute, out var url)
            || url.Scheme == "data" || Interlocked.Increment(ref _requests) > MaxRequests)
        {
            return null;
        }

        try
        {
            await lanes.WaitAsync(cancellationToken);
            try
            {
                return Interlocked.Read(ref _bytes) < MaxBytes ? await SendAsync(url, request) : null;
            }
            finally
            {
                lanes.Release();
            }
        }
        catch (Exception error) when (error is ToolException or OperationCanceledException or ObjectDisposedException)
        {
            return null;
        }
    }

    private async Task<FetchedPage> SendAsync(Uri url, IRequest request)
    {
        var response = await fetcher.SendAsync(url, request.Headers.Where(header => Sent.Contains(header.Key)), _cookies, count => Interlocked.Add(ref _bytes, count), cancellationToken);
        if (response.Redirect is { } next)
        {
            fetcher.Check(next);
        }

        return response;
    }

    private ResponseData ResponseOf(FetchedPage response, bool isDocument)
    {
        var headers = response.Headers.Where(header => Returned.Contains(header.Key)).ToDictionary(header => header.Key, object (header) => header.Value);

        // No popups, dialogs or downloads. Frames inherit a sandbox, even those that are made without a request.
        headers["Content-Security-Policy"] = "sandbox allow-same-origin" + (mayRunScripts ? " allow-scripts" : "");
        headers["X-DNS-Prefetch-Control"] = "off";
        if (response.Redirect is { } next)
        {
            headers["Location"] = next.AbsoluteUri;
        }

        var type = isDocument && response.IsText ? $"{(response.MediaType.Length > 0 ? response.MediaType : "text/html")}; charset={Charsets.Of(response).WebName}" : response.ContentType;
        return new ResponseData { Status = (HttpStatusCode)response.Status, Headers = headers, ContentType = type.Length > 0 ? type : null, BodyData = response.Body };
    }
}
