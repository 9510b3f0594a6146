using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Tollgate.Harness;

/// <summary>Stands in for Serper on loopback: a key in X-API-KEY, a query or an array of them, and errors with a message and a statusCode.</summary>
internal sealed class StandInSerper
{
    public const string SellerKey = "5e11e75e11e75e11e75e11e75e11e75e11e75e11";
    public const string BuyerKey = "b0b0b0b0b0b0b0b0b0b0b0b0b0b0b0b0b0b0b0b0";
    public const string SpentKey = "dead0dead0dead0dead0dead0dead0dead0dead0";

    private static readonly Dictionary<string, string> Lists = new() { ["/search"] = "organic", ["/news"] = "news", ["/maps"] = "places" };

    public ConcurrentQueue<(string Path, string Key, string Body)> Requests { get; } = new();

    /// <summary>Given in place of every answer while it is set.</summary>
    public TappedReply Fault { get; set; }

    /// <summary>Starts one that ends with the scene, and turns web search on there.</summary>
    public static async Task<StandInSerper> StartAsync(Scene scene)
    {
        var (serper, host) = (new StandInSerper(), scene.Own(await StandInUpstream.StartAsync()));
        host.Intercept = (context, _) => serper.ServeAsync(context);
        (scene.Settings["Serper:BaseUrl"], scene.Settings["Serper:ApiKey"]) = (new Uri(host.BaseUrl).GetLeftPart(UriPartial.Authority), SellerKey);
        return serper;
    }

    public static TappedReply Error(int status, string message) => new(status, new JsonObject { ["message"] = message, ["statusCode"] = status }.ToJsonString());

    private static JsonObject Results(string path, JsonNode query) => new JsonObject
    {
        ["searchParameters"] = query.DeepClone(),
        [Lists[path]] = new JsonArray(new JsonObject { ["title"] = $"About {query["q"]}", ["link"] = "https://results.invalid/1", ["position"] = 1 }),
        ["credits"] = path == "/maps" ? 3 : 1,
    };

    private static TappedReply Answer(string path, string key, JsonNode body) => (key, body) switch
    {
        (SpentKey, _) => Error(400, "Not enough credits"),
        (not (SellerKey or BuyerKey), _) => Error(403, "Unauthorized."),
        (_, JsonArray { Count: <= 100 } batch) => new(200, new JsonArray([.. batch.Select(query => Results(path, query))]).ToJsonString()),
        (_, JsonObject query) when query["q"] is not null => new(200, Results(path, query).ToJsonString()),
        _ => Error(400, "Missing query parameter"),
    };

    private async Task ServeAsync(HttpContext context)
    {
        var (path, key, body) = (context.Request.Path.Value, context.Request.Headers["X-API-KEY"].ToString(), await context.Request.ReadFromJsonAsync<JsonNode>());
        Requests.Enqueue((path, key, body.ToJsonString()));
        var reply = Fault ?? Answer(path, key, body);
        if (reply == TappedReply.Cut)
        {
            context.Abort();
            return;
        }

        (context.Response.StatusCode, context.Response.ContentType) = (reply.Status, "application/json");
        await context.Response.WriteAsync(reply.Body);
    }
}
