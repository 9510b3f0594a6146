using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>The facilitator's discovery API, under its base URL and at the root.</summary>
internal sealed class ResourceFunctions(Front front, Storefront storefront, ResourceDirectory directory)
{
    [Function(nameof(FacilitatorResources))]
    public Task<IResult> FacilitatorResources([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "facilitator/discovery/resources")] HttpRequest request) =>
        ServeAsync(request, search: false);

    [Function(nameof(FacilitatorSearch))]
    public Task<IResult> FacilitatorSearch([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "facilitator/discovery/search")] HttpRequest request) =>
        ServeAsync(request, search: true);

    [Function(nameof(DiscoveryResources))]
    public Task<IResult> DiscoveryResources([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "discovery/resources")] HttpRequest request) =>
        ServeAsync(request, search: false);

    [Function(nameof(DiscoverySearch))]
    public Task<IResult> DiscoverySearch([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "discovery/search")] HttpRequest request) =>
        ServeAsync(request, search: true);

    private Task<IResult> ServeAsync(HttpRequest request, bool search) => front.ServeAsync(request, async () =>
    {
        var query = new ResourceQuery(request.Query, search);
        try
        {
            return Answer.Json(200, query.Answer(await directory.ListAsync(storefront.OriginOf(request))));
        }
        catch (LedgerUnavailableException)
        {
            return Answer.Error(503, "UNAVAILABLE", "The list could not be read just now. Try again.").RetryAfter(2);
        }
    });
}
