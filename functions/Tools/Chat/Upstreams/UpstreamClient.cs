using System.Net.Http.Headers;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>
/// Sends requests to upstreams. Every failure comes out as a <see cref="ToolException"/> in our own words,
/// since an upstream's message may quote its key or the prompt.
/// </summary>
internal sealed partial class UpstreamClient(TimeProvider time, ILogger<UpstreamClient> logger) : IDisposable
{
    private const int MaxErrorBytes = 64 * 1024;

    // A redirect would take the prompt elsewhere. Nothing is drained, so that dropping a response stops the model at once.
    private readonly SocketsHttpHandler _handler = new()
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        ActivityHeadersPropagator = null,
        ConnectTimeout = TimeSpan.FromSeconds(10),
        PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        MaxResponseDrainSize = 0,
    };

    public static ToolException Unreadable => new("The model's provider sent an answer that could not be read. Try again.", 502) { Code = "UPSTREAM_FAILED" };

    public static HttpContent JsonContent(ReadOnlyMemory<byte> json) => new ReadOnlyMemoryContent(json) { Headers = { ContentType = new MediaTypeHeaderValue("application/json") } };

    /// <summary>Posts, and reads a JSON object of at most <see cref="UpstreamResponse.MaxBytes"/>.</summary>
    /// <exception cref="ToolException">The upstream refused, failed or took too long.</exception>
    public Task<JsonElement> PostAsync(Upstream upstream, string path, HttpContent content, CancellationToken cancellationToken) =>
        GuardAsync(upstream, upstream.Timeout, async token =>
        {
            using var response = await SendAsync(upstream, path, content, token);
            return await response.ReadObjectAsync(token);
        }, cancellationToken);

    /// <summary>Runs an exchange within a time limit, and turns whatever goes wrong into a <see cref="ToolException"/>.</summary>
    public async Task<T> GuardAsync<T>(Upstream upstream, TimeSpan limit, Func<CancellationToken, Task<T>> exchange, CancellationToken cancellationToken)
    {
        using var timeout = new CancellationTokenSource(limit, time);
        using var leaving = cancellationToken.Register(timeout.Cancel);
        try
        {
            return await exchange(timeout.Token);
        }
        catch (Exception error) when (error is not ToolException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw Failure(upstream, error, timeout.IsCancellationRequested);
        }
    }

    /// <summary>Logs a fault by its type alone, and words it for the buyer.</summary>
    public ToolException Failure(Upstream upstream, Exception error, bool timedOut)
    {
        LogFailed(logger, upstream.Name, timedOut ? "silence" : (error as HttpRequestException)?.HttpRequestError.ToString() ?? error.GetType().Name);
        return timedOut ? new("The model did not answer in time. Try again, or ask for less.", 504) { Code = "UPSTREAM_TIMEOUT" }
            : error is JsonException ? Unreadable
            : new("The model's provider could not be reached, or broke off. Try again.", 502) { Code = "UPSTREAM_FAILED" };
    }

    /// <summary>Returns once the upstream has answered with success. Call it within <see cref="GuardAsync"/>.</summary>
    public async Task<UpstreamResponse> SendAsync(Upstream upstream, string path, HttpContent content, CancellationToken cancellationToken)
    {
        var endpoint = upstream.Registered is { } registered ? await registered.FindAsync(cancellationToken) : new UpstreamEndpoint(upstream.BaseUrl!, _handler);
        var url = new UriBuilder(endpoint.BaseUrl) { Path = $"{endpoint.BaseUrl.AbsolutePath.TrimEnd('/')}/{path}" }.Uri;
        using var request = new HttpRequestMessage(HttpMethod.Post, url) { Content = content };
        if (upstream is { Kind: UpstreamKind.Azure, ApiKey: { } azureKey })
        {
            request.Headers.Add("api-key", azureKey);
        }
        else if ((upstream.Identity is { } identity ? await identity.TokenAsync(cancellationToken) : upstream.ApiKey) is { } bearer)
        {
            request.Headers.Authorization = new AuthenticationHeaderValue("Bearer", bearer);
        }

        using var invoker = new HttpMessageInvoker(endpoint.Handler, disposeHandler: false);
        var response = await invoker.SendAsync(request, cancellationToken);
        if (response.IsSuccessStatusCode)
        {
            return new UpstreamResponse(response, endpoint);
        }

        using (response)
        {
            LogRefused(logger, upstream.Name, (int)response.StatusCode);
            throw (int)response.StatusCode switch
            {
                400 or 413 or 422 => await RejectionAsync(upstream, response, cancellationToken),
                429 => new ToolException("The model is busy. Try again shortly.", 429) { Code = "UPSTREAM_BUSY" },
                var status => new ToolException($"The model's provider failed with status {status}. Try again, or name another model.", 502) { Code = "UPSTREAM_FAILED" },
            };
        }
    }

    public void Dispose() => _handler.Dispose();

    /// <summary>Only the error's code and field are passed on, and only if they are plain words.</summary>
    private static async Task<ToolException> RejectionAsync(Upstream upstream, HttpResponseMessage response, CancellationToken cancellationToken)
    {
        JsonElement error = default;
        try
        {
            await response.Content.LoadIntoBufferAsync(MaxErrorBytes, cancellationToken);
            error = JsonElement.Parse(await response.Content.ReadAsByteArrayAsync(cancellationToken)).Field("error");
        }
        catch (Exception unreadable) when (unreadable is JsonException or HttpRequestException)
        {
            // The status says enough.
        }

        var (code, field) = (Word("code"), Word("param"));
        return new ToolException($"The model refused the request{(code is null ? "" : $" ({code})")}. Check {field ?? "its fields and its length"} against what this model takes.", 400)
        {
            Code = code?.ToUpperInvariant() ?? "UPSTREAM_REFUSED",
            Field = field,
        };

        string? Word(string name) => error.Field(name).Text() is { } word && PlainWords().IsMatch(word)
            && !(upstream.ApiKey is { } key && (key.Contains(word, StringComparison.Ordinal) || word.Contains(key, StringComparison.Ordinal))) ? word : null;
    }

    [GeneratedRegex(@"^[a-z]{1,16}([_.][a-z]{1,16}|\[[0-9]{1,4}\]){0,7}\z")]
    private static partial Regex PlainWords();

    [LoggerMessage(LogLevel.Warning, "The upstream {Upstream} answered with status {Status}")]
    private static partial void LogRefused(ILogger logger, string upstream, int status);

    [LoggerMessage(LogLevel.Warning, "The upstream {Upstream} failed: {Cause}")]
    private static partial void LogFailed(ILogger logger, string upstream, string cause);
}
