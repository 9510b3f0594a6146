using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

internal sealed class WebSearchFunctions(PaymentGate gate)
{
    [Function(nameof(GoogleSearch))]
    public Task<IResult> GoogleSearch([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/search/google")] HttpRequest request) =>
        gate.HandleAsync<GoogleSearchTool>(request);

    [Function(nameof(GoogleNews))]
    public Task<IResult> GoogleNews([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/search/news")] HttpRequest request) =>
        gate.HandleAsync<GoogleNewsTool>(request);

    [Function(nameof(GoogleMaps))]
    public Task<IResult> GoogleMaps([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/search/maps")] HttpRequest request) =>
        gate.HandleAsync<GoogleMapsTool>(request);

    [Function(nameof(GoogleBatchSearch))]
    public Task<IResult> GoogleBatchSearch([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/search/batch")] HttpRequest request) =>
        gate.HandleAsync<GoogleBatchSearchTool>(request);
}
