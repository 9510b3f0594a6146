using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>The small JSON documents: x402scan's list of resources, and the agent card with its entrypoints.</summary>
internal static class AgentDocuments
{
    public static JsonObject X402(Shelf shelf)
    {
        var urls = shelf.Items.Where(item => item.IsPaid).SelectMany(item => item.Routes).Select(route => shelf.Origin + route.Path).Distinct();
        var document = new JsonObject { ["version"] = 1, ["resources"] = Texts(urls) };
        if (shelf.Shop.OwnershipProofs.Count > 0)
        {
            document["ownershipProofs"] = Texts(shelf.Shop.OwnershipProofs);
        }

        return document;
    }

    public static JsonObject Card(Shelf shelf) => new()
    {
        ["name"] = shelf.Shop.Name,
        ["description"] = shelf.Shop.Description,
        ["url"] = shelf.Origin + "/",
        ["version"] = Storefront.Version,
        ["capabilities"] = new JsonObject { ["streaming"] = false, ["pushNotifications"] = false },
        ["defaultInputModes"] = new JsonArray(Quote.MimeType),
        ["defaultOutputModes"] = new JsonArray(Quote.MimeType),
        ["skills"] = new JsonArray([.. shelf.Items.Select(item =>
            new JsonObject { ["id"] = item.Tool.Name, ["name"] = item.Tool.Name, ["description"] = item.Tool.Description, ["tags"] = new JsonArray() })]),
        ["entrypoints"] = new JsonObject(shelf.Items.Select(item => KeyValuePair.Create<string, JsonNode?>(item.Tool.Name, Entrypoint(shelf, item)))),
        ["payments"] = new JsonArray([.. shelf.Payees.Select(offer =>
            new JsonObject { ["method"] = "x402", ["network"] = offer.Network.ToWire(), ["asset"] = offer.Asset.ToString(), ["payee"] = offer.PayTo.ToString() })]),
    };

    public static JsonObject Entrypoints(Shelf shelf) => new() { ["items"] = new JsonArray([.. shelf.Items.Select(item => Entrypoint(shelf, item))]) };

    public static JsonArray Texts(IEnumerable<string> texts) => new([.. texts.Select(text => (JsonNode)text)]);

    private static JsonObject Entrypoint(Shelf shelf, ShelfItem item) => new()
    {
        ["key"] = item.Tool.Name,
        ["name"] = item.Tool.Name,
        ["description"] = $"{item.Tool.Description} {item.Listing.Terms}".TrimEnd(),
        ["url"] = shelf.Origin + ToolRoute.Entrypoint(item.Tool).Path,
        ["streaming"] = false,
        ["pricing"] = new JsonObject { ["invoke"] = item.Listing.IsCharged ? item.Price : "0", ["currency"] = "USD", ["mode"] = item.PriceVaries ? "dynamic" : "fixed" },
        ["input_schema"] = item.Listing.Shape.InputSchema,
        ["output_schema"] = item.Listing.Shape.OutputSchema,
    };
}
