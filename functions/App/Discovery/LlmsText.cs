using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>The shop in the Markdown of llmstxt.org: a title, a summary, notes, and lists of links.</summary>
internal static class LlmsText
{
    public static string Of(Shelf shelf) => $"""
        # {shelf.Shop.Name}

        > {shelf.Shop.Description}

        {Shelf.Guidance}

        Prices are in US dollars. Networks: {string.Join(", ", shelf.Payees.Select(offer => offer.Network).Distinct())}.

        ## Tools

        {string.Join('\n', shelf.Items.Select(item => Line(shelf, item)))}

        ## Paying once for many calls

        - [Register]({shelf.Origin}/api/v1/agents/register): POST a `name` for a key. Sent as a Bearer token, it pays for calls from its balance
        - [Top up]({shelf.Origin}/api/v1/topup): POST `amountUsd` with the key, and pay the 402
        - [Balance]({shelf.Origin}/api/v1/balance) and [history]({shelf.Origin}/api/v1/transactions): GET with the key

        ## Documents

        - [OpenAPI]({shelf.Origin}/openapi.json): every tool's input and output schemas, and its price
        - [Agent card]({shelf.Origin}/.well-known/agent.json): the same tools as entrypoints
        - [x402 resources]({shelf.Origin}/.well-known/x402): the URLs that take payment

        """;

    private static string Line(Shelf shelf, ShelfItem item)
    {
        var (route, example) = (item.Routes[0], item.Listing.Shape.Example);
        var call = route.TakesQuery
            ? $"`{route.Method} {route.Path}{(example.Count > 0 ? "?" : "")}{string.Join('&', example.Select(Parameter))}`"
            : $"`{route.Method} {route.Path}` with JSON such as `{route.Form.Example(example).ToJsonString(ToolJson.Options)}`";
        return $"- [{item.Tool.Name}]({shelf.Origin}{route.Path}): {item.Tool.Description.ReplaceLineEndings(" ")} {item.TermsInWords} {call}";
    }

    private static string Parameter(KeyValuePair<string, JsonNode?> field) =>
        $"{Uri.EscapeDataString(field.Key)}={Uri.EscapeDataString(field.Value is JsonValue value ? value.ToString() : field.Value?.ToJsonString() ?? "")}";
}
