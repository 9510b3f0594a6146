using Microsoft.AspNetCore.Http;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>What every public document says of the shop itself.</summary>
internal sealed class Storefront(TollgateSettings settings)
{
    /// <summary>The release, such as 1.2.0.</summary>
    public static string Version { get; } = typeof(Storefront).Assembly.GetName().Version!.ToString(3);

    public string Name => settings.Shop.Name;

    public string Description => settings.Shop.Description;

    /// <summary>What a route's path is appended to: the public URL, or else the request's own origin. No trailing slash.</summary>
    public string OriginOf(HttpRequest request) => settings.OriginOf(request) + request.PathBase.ToUriComponent();
}
