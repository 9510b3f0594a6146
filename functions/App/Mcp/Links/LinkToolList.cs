using System.Text.Json;
using System.Text.Json.Nodes;
using ModelContextProtocol.Protocol;
using Tollgate.Gate;
using Tollgate.Ledger;
using McpTool = ModelContextProtocol.Protocol.Tool;

namespace Tollgate.App;

/// <summary>The catalog for a client that may pay by link, with the ways to come back after paying.</summary>
internal sealed class LinkToolList(Catalog catalog, LinkSessions sessions)
{
    public async Task<ListToolsResult> DescribeAsync(LinkClient client)
    {
        var open = await OpenCallsAsync(client);
        return new() { Tools = [.. catalog.Available.SelectMany(listing => Describe(listing, client, open.FindAll(call => call.Link.Tool == listing.Tool.Name)))] };
    }

    private static IEnumerable<McpTool> Describe(Listing listing, LinkClient client, List<(LinkSecret Secret, PayLink Link)> open)
    {
        var (name, linked) = (listing.Tool.Name, LinkNames.CanBeLinked(listing));
        var (tool, plain) = (McpToolList.Describe(listing, linked), client.PlainModeFor(listing));
        if (linked && plain == LinkMode.Resubmit)
        {
            var schema = JsonObject.Create(tool.InputSchema)!;
            (schema["properties"] ??= new JsonObject())[LinkNames.PaymentId] = IdSchema("Leave it out at first. Once the user has paid at the link, the id that came with it.");
            tool.InputSchema = JsonSerializer.SerializeToElement(schema);
        }

        // Hidden while its link is unpaid, which steers a model to the confirming tool.
        if (open.TrueForAll(call => call.Link.IsPaid))
        {
            yield return tool;
        }

        if (linked && plain == LinkMode.TwoStep)
        {
            var properties = new JsonObject { [LinkNames.PaymentId] = IdSchema($"The id that {name} gave with its link.") };
            yield return Confirming(name, null, new() { ["type"] = "object", ["properties"] = properties, ["required"] = new JsonArray(LinkNames.PaymentId) });
        }

        foreach (var (secret, _) in open)
        {
            yield return Confirming(name, secret, new() { ["type"] = "object", ["properties"] = new JsonObject() });
        }
    }

    private static JsonObject IdSchema(string description) => new() { ["type"] = "string", ["description"] = description };

    private static McpTool Confirming(string tool, LinkSecret? secret, JsonObject schema) => new()
    {
        Name = LinkNames.ConfirmOf(tool, secret),
        Description = $"Gives the result of a call of {tool}, once the user has paid at its link. It costs nothing more.",
        InputSchema = JsonSerializer.SerializeToElement(schema),
    };

    private async Task<List<(LinkSecret Secret, PayLink Link)>> OpenCallsAsync(LinkClient client)
    {
        try
        {
            return client is { Mode: LinkMode.DynamicTools, Session: { } session } ? await sessions.OpenInAsync(session) : [];
        }
        catch (LedgerUnavailableException)
        {
            // The plain list still has a way to finish every call.
            return [];
        }
    }
}
