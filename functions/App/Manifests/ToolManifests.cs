using System.Text.Json.Nodes;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>
/// Each tool's ERC-8257 manifest. A registry holds its hash, so nothing goes in that changes by itself,
/// such as a release number, and no field that the standard lacks, which some readers drop before they hash.
/// </summary>
internal sealed class ToolManifests(Catalog catalog, ToolRoutes routes, TollgateSettings settings)
{
    public const string Type = "https://ercs.ethereum.org/ERCS/erc-8257#tool-manifest-v1";
    public const string Folder = ".well-known/ai-tool/";

    public IEnumerable<string> Slugs => catalog.Available.Select(listing => SlugOf(listing.Tool));

    /// <summary>Why no manifest can be made. Null when they can.</summary>
    public string? Obstacle => Creator.IsSolana ? "A manifest's creator is an EVM account, and this shop is paid only on Solana. Its operator must set Tollgate__Shop__Creator." : null;

    private Address Creator => settings.Shop.Creator ?? settings.Facilitator.Networks[0].PayTo;

    public static string SlugOf(Tool tool) => tool.Name.Replace('_', '-');

    /// <summary>Where the tool's manifest is served. Starts with a slash.</summary>
    public static string PathOf(Tool tool) => $"/{Folder}{SlugOf(tool)}.json";

    /// <summary>Null when no available tool has this slug.</summary>
    public JsonObject? Find(string slug, string origin) =>
        catalog.Available.FirstOrDefault(listing => SlugOf(listing.Tool) == slug) is { } found ? Of(found, origin, AccessOf(found)) : null;

    public JsonObject Of(Listing listing, string origin, ManifestAccess? access)
    {
        // A manifest names no method, and its readers POST.
        var route = routes.Of(listing).FirstOrDefault(route => route.Method == "POST") ?? ToolRoute.Entrypoint(listing.Tool);
        var manifest = new JsonObject
        {
            ["type"] = Type,

            // Readers work the slug out from the name, and would drop an underscore.
            ["name"] = SlugOf(listing.Tool),
            ["description"] = listing.Tool.Description,
            ["endpoint"] = ManifestUrls.Normalize(new Uri(origin + route.Path)),
            ["inputs"] = route.Form.Schema(listing.Shape.InputSchema),
            ["outputs"] = listing.Shape.OutputSchema,
            ["creatorAddress"] = Creator.Lower,
        };
        if (listing.IsPaid)
        {
            manifest["pricing"] = new JsonArray([.. listing.BaseQuote.Offers.Select(PriceOf)]);
        }

        if (access is not null)
        {
            manifest["access"] = access.ToJson();
        }

        return Composed(manifest)!.AsObject();
    }

    /// <summary>Null for a tool that serves whoever pays: the standard has it leave <c>access</c> out.</summary>
    private static ManifestAccess? AccessOf(Listing listing) => listing.Terms is null ? null : ManifestAccess.Of(listing.Access);

    private static JsonObject PriceOf(Offer offer) => new()
    {
        ["amount"] = offer.Amount.ToWire(),
        ["asset"] = $"{offer.Network}/{(offer.Network.IsSolana ? "token" : "erc20")}:{offer.Asset.Lower}",
        ["recipient"] = $"{offer.Network}:{offer.PayTo.Lower}",
        ["protocol"] = "x402",
    };

    /// <summary>Readers reject text that is not in Unicode's composed form, NFC.</summary>
    private static JsonNode? Composed(JsonNode? node) => node switch
    {
        JsonObject members => new JsonObject(members.Select(member => KeyValuePair.Create(member.Key, Composed(member.Value)))),
        JsonArray items => new JsonArray([.. items.Select(Composed)]),
        JsonValue value when value.TryGetValue(out string? text) => text.Normalize(),
        _ => node?.DeepClone(),
    };
}
