using System.Collections.Concurrent;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Tollgate.Harness;

/// <summary>A request that reached the stand-in. <paramref name="Body"/> is null unless it was JSON.</summary>
internal sealed record UpstreamRequest(string Path, JsonObject Body, IReadOnlyDictionary<string, string> Headers);

/// <summary>How the stand-in answers one request. The defaults are a well-behaved upstream.</summary>
internal sealed record UpstreamScript
{
    /// <summary>One token each.</summary>
    public IReadOnlyList<string> Words { get; init; } = ["Hello", " from", " the", " other", " side"];

    public int PromptTokens { get; init; } = 10;

    /// <summary>Other than 200: an error whose message quotes the key, as OpenAI's does.</summary>
    public int Status { get; init; } = 200;

    public bool OmitUsage { get; init; }

    public bool IgnoreLimit { get; init; }

    /// <summary>Writes a stream three bytes at a time, with CRLF and comments.</summary>
    public bool Split { get; init; }

    /// <summary>After this many words it waits for <see cref="Resume"/>, or until the caller hangs up. At 0, and for a plain answer, before any.</summary>
    public int? StallAfter { get; init; }

    public Task Resume { get; init; } = new TaskCompletionSource().Task;

    /// <summary>After this many words a stream stops short of its end.</summary>
    public int? FailAfter { get; init; }

    /// <summary>It stops with an error event that quotes the key.</summary>
    public bool FailWithEvent { get; init; }

    /// <summary>Changes the body, or the chunk that has the finish reason, before it is sent.</summary>
    public Action<JsonObject> Amend { get; init; }
}

/// <summary>Stands in for a provider of OpenAI's API, on loopback. Given tools, it calls the first, until a tool's result is among the messages.</summary>
internal sealed class StandInUpstream : IAsyncDisposable
{
    public const string Key = "sk-upstream-secret-0123456789";
    public const string Model = "acme/chat";
    public const string EmbeddingModel = "acme/embed";
    public const string Answer = "Hello from the other side";
    public const string Arguments = """{"city":"Zürich"}""";

    private readonly ConcurrentQueue<UpstreamRequest> _requests = new();
    private readonly WebApplication _app;
    private int _open;

    private StandInUpstream(Action<IWebHostBuilder> host)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        host?.Invoke(builder.WebHost);
        _app = builder.Build();
        _app.Run(context => Intercept is null ? ServeAsync(context) : Intercept(context, ServeAsync));
    }

    /// <summary>Ends in <c>/v1</c>.</summary>
    public string BaseUrl => $"{_app.Urls.Single()}/v1";

    public IReadOnlyList<UpstreamRequest> Requests => [.. _requests];

    /// <summary>How many requests it is still answering.</summary>
    public int Open => Volatile.Read(ref _open);

    public Func<UpstreamRequest, UpstreamScript> Script { get; set; } = _ => new();

    /// <summary>Sees each request first, to serve other routes or to ask for a payment.</summary>
    public Func<HttpContext, RequestDelegate, Task> Intercept { get; set; }

    public static async Task<StandInUpstream> StartAsync(Action<IWebHostBuilder> host = null)
    {
        var upstream = new StandInUpstream(host);
        await upstream._app.StartAsync();
        return upstream;
    }

    /// <summary>Starts one that ends with the scene, and lists its models there.</summary>
    public static async Task<StandInUpstream> StartAsync(Scene scene)
    {
        var upstream = scene.Own(await StartAsync());
        upstream.ListIn(scene.Settings);
        return upstream;
    }

    /// <summary>A chat token costs 2 millionths of a dollar in and 10 out, and an embedded one 1.</summary>
    public void ListIn(IDictionary<string, string> settings)
    {
        (settings["Chat:Upstreams:0:BaseUrl"], settings["Chat:Upstreams:0:ApiKey"]) = (BaseUrl, Key);
        (settings["Chat:Models:0:Id"], settings["Chat:Models:0:InputPricePer1M"], settings["Chat:Models:0:OutputPricePer1M"]) = (Model, "2", "10");
        (settings["Chat:Models:1:Id"], settings["Chat:Models:1:InputPricePer1M"]) = (EmbeddingModel, "1");
    }

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync(new CancellationToken(canceled: true));
        await _app.DisposeAsync();
    }

    private static JsonObject Error() => new()
    {
        ["error"] = new JsonObject { ["message"] = $"Something is wrong with {Key}", ["type"] = "invalid_request_error", ["param"] = "temperature", ["code"] = "unsupported_value" },
    };

    private static Task WriteAsync(HttpContext context, int status, JsonObject body)
    {
        (context.Response.StatusCode, context.Response.ContentType) = (status, "application/json");
        return context.Response.WriteAsync(body.ToJsonString());
    }

    private static async Task SendAsync(HttpContext context, UpstreamScript script, string data)
    {
        var bytes = Encoding.UTF8.GetBytes(script.Split ? $": working\r\n\r\ndata: {data}\r\n\r\n" : $"data: {data}\n\n");
        foreach (var piece in bytes.Chunk(script.Split ? 3 : bytes.Length))
        {
            await context.Response.Body.WriteAsync(piece, context.RequestAborted);
        }
    }

    private static async Task StreamAsync(HttpContext context, UpstreamScript script, StandInAnswer answer)
    {
        context.Response.ContentType = "text/event-stream";
        await context.Response.Body.FlushAsync();
        foreach (var (sent, chunk) in answer.Chunks().Index())
        {
            await (sent == script.StallAfter ? script.Resume.WaitAsync(context.RequestAborted) : Task.CompletedTask);
            if (sent == script.FailAfter)
            {
                await (script.FailWithEvent ? SendAsync(context, script, Error().ToJsonString()) : context.Response.WriteAsync("data: {\"choices\":[{\"del"));
                return;
            }

            await SendAsync(context, script, chunk.ToJsonString(StandInAnswer.Unescaped));
        }

        await SendAsync(context, script, "[DONE]");
    }

    private async Task ServeAsync(HttpContext context)
    {
        var body = context.Request.HasJsonContentType() ? (await JsonNode.ParseAsync(context.Request.Body)).AsObject() : null;
        var request = new UpstreamRequest(context.Request.Path, body, context.Request.Headers.ToDictionary(header => header.Key, header => header.Value.ToString(), StringComparer.OrdinalIgnoreCase));
        Interlocked.Increment(ref _open);
        _requests.Enqueue(request);
        try
        {
            var script = Script(request);
            if (script.Status != 200 || body is null)
            {
                await WriteAsync(context, body is null ? 400 : script.Status, Error());
            }
            else if ((bool?)body["stream"] == true)
            {
                await StreamAsync(context, script, new StandInAnswer(request, script));
            }
            else
            {
                await (script.StallAfter is null ? Task.CompletedTask : script.Resume.WaitAsync(context.RequestAborted));
                await WriteAsync(context, 200, new StandInAnswer(request, script).Whole());
            }
        }
        finally
        {
            Interlocked.Decrement(ref _open);
        }
    }
}
