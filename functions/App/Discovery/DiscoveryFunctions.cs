using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>The documents that describe the shop. Each is made afresh, since a tool may come and go while the app runs.</summary>
internal sealed class DiscoveryFunctions(Front front, Catalog catalog, ToolRoutes routes, Storefront storefront, TollgateSettings settings)
{
    // A schema is twice as deep as the input that it describes.
    private static readonly JsonSerializerOptions Deep = new(ToolJson.Options) { MaxDepth = 4 * ToolJson.MaxDepth };

    [Function(nameof(OpenApi))]
    public Task<IResult> OpenApi([HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "options", Route = "openapi.json")] HttpRequest request) =>
        JsonAsync(request, OpenApiDocument.Of);

    [Function(nameof(WellKnownX402))]
    public Task<IResult> WellKnownX402([HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "options", Route = ".well-known/x402")] HttpRequest request) =>
        JsonAsync(request, AgentDocuments.X402);

    [Function(nameof(AgentCard))]
    public Task<IResult> AgentCard([HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "options", Route = ".well-known/agent.json")] HttpRequest request) =>
        JsonAsync(request, AgentDocuments.Card);

    [Function(nameof(Entrypoints))]
    public Task<IResult> Entrypoints([HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "options", Route = "entrypoints")] HttpRequest request) =>
        JsonAsync(request, AgentDocuments.Entrypoints);

    [Function(nameof(LlmsTxt))]
    public Task<IResult> LlmsTxt([HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "options", Route = "llms.txt")] HttpRequest request) =>
        ServeAsync(request, "text/plain; charset=utf-8", shelf => Encoding.UTF8.GetBytes(LlmsText.Of(shelf)));

    private Task<IResult> JsonAsync(HttpRequest request, Func<Shelf, JsonObject> write) =>
        ServeAsync(request, ToolJson.ContentType, shelf => JsonSerializer.SerializeToUtf8Bytes(write(shelf), Deep));

    private Task<IResult> ServeAsync(HttpRequest request, string contentType, Func<Shelf, byte[]> write) => front.ServeAsync(request, async () =>
    {
        await catalog.RefreshAsync();
        var shelf = new Shelf(settings.Shop, storefront.OriginOf(request), [.. catalog.Available.Select(listing => new ShelfItem(listing, routes.Of(listing)))])
        {
            SendsTransfers = settings.Facilitator.Networks.Any(network => network.Gasless is not null),
            TakesDeposits = settings.Accounts.DepositKeys.GivesAddresses && settings.Facilitator.Networks.Any(network => network is { RpcUrls.Count: > 0, Solana: null }),
        };
        return new Answer(200, contentType, write(shelf));
    });
}
