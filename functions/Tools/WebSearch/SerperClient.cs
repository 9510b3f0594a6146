using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Microsoft.Extensions.Logging;
using Tollgate.Gate;

namespace Tollgate.Tools;

internal sealed record SerperQuery(string Q, string? Gl, string? Hl, string? Location = null, string? Tbs = null, string? Ll = null, int? Page = null, int? Num = null);

/// <summary>A path of Serper's API, and the member of its answer that lists the results.</summary>
internal sealed record SerperEndpoint(string Path, string List)
{
    public static SerperEndpoint Web { get; } = new("search", "organic");

    public static SerperEndpoint News { get; } = new("news", "news");

    public static SerperEndpoint Maps { get; } = new("maps", "places");
}

/// <summary>Asks Serper. Every failure is a <see cref="ToolException"/> in our own words, since an upstream's may quote the key.</summary>
internal sealed partial class SerperClient : IDisposable
{
    private const int MaxReplyBytes = 8 * 1024 * 1024;

    private static readonly JsonSerializerOptions Wire = new(JsonSerializerDefaults.Web) { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    // A redirect would take the key elsewhere.
    private readonly HttpClient _http = new(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        ActivityHeadersPropagator = null,
        AutomaticDecompression = DecompressionMethods.All,
        ConnectTimeout = TimeSpan.FromSeconds(10),
        PooledConnectionLifetime = TimeSpan.FromMinutes(5),
    })
    { MaxResponseContentBufferSize = MaxReplyBytes };

    private readonly ILogger _logger;
    private readonly string? _key;

    public SerperClient(ToolSettings settings, ILogger<SerperClient> logger)
    {
        var section = settings.Section("Serper");
        var url = section.Url("BaseUrl");
        (_key, _logger) = (section.Text("ApiKey"), logger);
        _http.BaseAddress = new Uri($"{url?.GetLeftPart(UriPartial.Path).TrimEnd('/') ?? "https://google.serper.dev"}/");
        if (_key is null && url is not null)
        {
            section.Problem("ApiKey", "is missing. Set it to your Serper key, or remove BaseUrl to leave web search off.");
        }
        else if (_key.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            section.Problem("ApiKey", "holds a space or a character outside ASCII. Set it to the key alone.");
        }
    }

    public bool IsConfigured => _key is not null;

    /// <summary>An answer for each query, or none at all. It is never retried: Serper may have charged for a request whose answer was lost.</summary>
    /// <param name="endpoint">The kind of search.</param>
    /// <param name="queries">Several go in one request, as an array.</param>
    /// <param name="ownKey">The caller's key, to use in place of the seller's.</param>
    /// <param name="cancellationToken">Carries the tool's time limit.</param>
    public async Task<IReadOnlyList<JsonObject>> SearchAsync(SerperEndpoint endpoint, IReadOnlyList<SerperQuery> queries, string? ownKey, CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, endpoint.Path) { Content = new ByteArrayContent(JsonSerializer.SerializeToUtf8Bytes<object>(queries is [var only] ? only : queries, Wire)) };
        request.Content.Headers.ContentType = new MediaTypeHeaderValue("application/json");
        request.Headers.TryAddWithoutValidation("X-API-KEY", ownKey ?? _key);
        try
        {
            using var response = await _http.SendAsync(request, cancellationToken);
            var body = await response.Content.ReadAsByteArrayAsync(cancellationToken);
            return response.IsSuccessStatusCode ? Read(body, endpoint, queries.Count) : throw Refusal((int)response.StatusCode, body, ownKey is not null);
        }
        catch (Exception error) when (error is HttpRequestException or JsonException or InvalidDataException or OperationCanceledException && !cancellationToken.IsCancellationRequested)
        {
            throw Failure((error as HttpRequestException)?.HttpRequestError.ToString() ?? error.GetType().Name);
        }
    }

    public void Dispose() => _http.Dispose();

    private List<JsonObject> Read(byte[] body, SerperEndpoint endpoint, int count)
    {
        var root = JsonNode.Parse(body, documentOptions: new() { AllowDuplicateProperties = false, MaxDepth = 24 });
        var answers = root is JsonArray many ? [.. many] : new List<JsonNode?> { root };
        return answers.Count == count ? answers.ConvertAll(answer => ResultsOf(answer, endpoint)) : throw Failure("too few or too many answers");
    }

    private JsonObject ResultsOf(JsonNode? answer, SerperEndpoint endpoint)
    {
        if (answer is not JsonObject results || results.ContainsKey("statusCode") || (results[endpoint.List] ?? results["searchParameters"]) is null)
        {
            throw Failure("an answer without results");
        }

        // What the search cost the seller is no part of the result.
        results.Remove("credits");
        results[endpoint.List] ??= new JsonArray();
        return results;
    }

    // Serper reports spent credits with the same 400 as a bad parameter.
    private ToolException Refusal(int status, byte[] body, bool isOwnKey) => (status, isOwnKey, NoCredits: status == 400 && body.AsSpan().IndexOf("enough credits"u8) >= 0) switch
    {
        (401 or 403, true, _) => new("Serper refused your key. Check it, or send none and pay for the call.", 401) { Code = "UPSTREAM_KEY_REFUSED" },
        (_, true, true) => new("Your Serper key has no credits left. Buy more, or send no key and pay for the call.", 403) { Code = "UPSTREAM_KEY_REFUSED" },
        (401 or 403, _, _) => Failure("Serper__ApiKey was refused"),
        (_, _, true) => Failure("Serper__ApiKey has no credits left"),
        (400, _, _) => new("Serper did not accept this search. Check its words and options.") { Code = "UPSTREAM_REFUSED" },
        (429, _, _) => new("Serper is getting too many searches. Try again in a few seconds.", 429) { Code = "UPSTREAM_BUSY" },
        _ => Failure($"HTTP {status}"),
    };

    private ToolException Failure(string cause)
    {
        LogFailed(_logger, cause);
        return new("The search provider gave no usable answer. Try again later.", 502) { Code = "UPSTREAM_FAILED" };
    }

    [LoggerMessage(LogLevel.Warning, "A search through Serper failed: {Cause}")]
    private static partial void LogFailed(ILogger logger, string cause);
}
