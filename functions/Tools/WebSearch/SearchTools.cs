using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>A search through Serper, on the seller's key for a price or on the caller's for nothing.</summary>
internal abstract class SerperTool<TInput, TOutput>(SerperClient serper) : CallerTool<TInput, TOutput>
    where TInput : class
{
    public override decimal Price => 0.002m;

    public override Access Access => Access.AnyOf(Access.OwnKey("X-Serper-Key", bearerShape: "[0-9a-f]{40}"), Access.Paid);

    public override bool IsAvailable => serper.IsConfigured;

    protected SerperClient Serper => serper;
}

internal abstract class SingleSearchTool<TInput>(SerperClient serper, SerperEndpoint endpoint) : SerperTool<TInput, JsonObject>(serper)
    where TInput : SingleSearch
{
    public override int MaxBodyBytes => 32 * 1024;

    public override void Check(TInput input) => input.ToQuery();

    public override async Task<JsonObject> RunAsync(TInput input, ToolCall toolCall, CancellationToken cancellationToken) =>
        (await Serper.SearchAsync(endpoint, [input.ToQuery()], toolCall.UpstreamKey, cancellationToken))[0];
}

internal sealed class GoogleSearchTool(SerperClient serper) : SingleSearchTool<PageSearch>(serper, SerperEndpoint.Web)
{
    public override string Name => "google_search";

    public override string Description => "Searches Google. Returns organic results with title, link and snippet, and any answer box, knowledge graph and related searches.";

    public override PageSearch Example => new() { Q = "HTTP 402 payment protocol" };
}

internal sealed class GoogleNewsTool(SerperClient serper) : SingleSearchTool<PageSearch>(serper, SerperEndpoint.News)
{
    public override string Name => "google_news";

    public override string Description => "Searches Google News. Returns news articles with title, link, snippet, source and date.";

    public override PageSearch Example => new() { Q = "stablecoins", Tbs = "qdr:d" };
}

internal sealed class GoogleMapsTool(SerperClient serper) : SingleSearchTool<MapSearch>(serper, SerperEndpoint.Maps)
{
    public override string Name => "google_maps";

    public override string Description => "Searches Google Maps. Returns places with title, address, coordinates and rating.";

    // Serper charges more for maps.
    public override decimal Price => 0.006m;

    public override MapSearch Example => new() { Q = "coffee", Location = "Lisbon" };
}

internal sealed class GoogleBatchSearchTool(SerperClient serper) : SerperTool<BatchSearch, BatchResults>(serper)
{
    public override string Name => "google_batch_search";

    public override string Description => "Makes up to 100 Google searches in one call and returns their results in order. The price is for each query.";

    public override BatchSearch Example => new() { Queries = ["python", "golang"] };

    public override void Check(BatchSearch input) => input.ToQueries();

    public override decimal PriceFor(BatchSearch input, decimal price) => price * input.Queries.Count;

    public override decimal? MaxPrice(decimal price) => price * BatchSearch.MaxQueries;

    public override async Task<BatchResults> RunAsync(BatchSearch input, ToolCall toolCall, CancellationToken cancellationToken) =>
        new(await Serper.SearchAsync(SerperEndpoint.Web, input.ToQueries(), toolCall.UpstreamKey, cancellationToken));
}
