using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

internal sealed class ManifestFunctions(Front front, Catalog catalog, ToolManifests manifests, Storefront storefront)
{
    // The canonical bytes are served, so a plain Keccak-256 of the body is the manifest's hash.
    [Function(nameof(Manifest))]
    public Task<IResult> Manifest(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", "head", "options", Route = ToolManifests.Folder + "{slug}.json")] HttpRequest request) =>
        front.ServeAsync(request, async () =>
        {
            if (manifests.Obstacle is { } obstacle)
            {
                return Answer.Error(404, "NOT_CONFIGURED", obstacle);
            }

            await catalog.RefreshAsync();
            return manifests.Find(SlugOf(request), storefront.OriginOf(request)) is { } manifest
                ? new Answer(200, ToolJson.ContentType, CanonicalJson.Encode(manifest))
                : Answer.Error(404, "NO_SUCH_TOOL", $"No tool has this slug. The slugs are {string.Join(", ", manifests.Slugs)}.");
        });

    // From the path: the Functions host lets a query supply a parameter of the same name.
    private static string SlugOf(HttpRequest request) => Path.GetFileNameWithoutExtension(request.Path.Value!.TrimEnd('/'));
}
