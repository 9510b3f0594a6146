using System.Text.Json.Nodes;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>The routes by which an agent gets, funds and ends a credential. They are not tools, so they are described by hand.</summary>
internal static class OpenApiAccounts
{
    public const string SecuritySchemes = $$"""
        {
          "bearer": { "type": "http", "scheme": "bearer", "description": "An account's key or a wallet token. On a tool it pays from the balance." },
          "apiKey": { "type": "apiKey", "in": "header", "name": "{{BearerKeys.Header}}", "description": "The same, for a client that needs Authorization for something else." }
        }
        """;

    private const string Keyed = """[{ "bearer": [] }, { "apiKey": [] }]""";
    private const string TokenTerms = "provider origin generation:integer revoked:array";

    // Fields are written as names apart by spaces. A colon adds a type other than string, and a question mark makes one optional.
    private static readonly Route[] Routes =
    [
        new("post", "api/v1/agents/register", "account-register", "Opens a prepaid account. Its key is shown once, and expires unless the account is funded in time.", "uuid apiKey depositDeadline")
        {
            IsOpen = true,
            Body = ("name", """{ "name": "my-agent" }"""),
        },
        new("post", "api/v1/agents/key", "account-replace-key", "Gives a new key, shown once, and ends the one that is sent.", "uuid apiKey"),
        new("delete", "api/v1/agents/key", "account-revoke-key", "Ends the key. The balance is kept, and only the operator can give a new key.", "uuid revoked:boolean"),
        new("post", "api/v1/topup", "account-topup", "Adds dollars to the balance. Send the key, and pay the 402 by x402.", "uuid creditedUsd")
        {
            Body = (TopUpInput.Field, $$"""{ "{{TopUpInput.Field}}": "0.05" }"""),
            IsPaid = true,
        },
        new("post", "api/v1/wallets/generate", "account-deposit-address", "Gives the account's deposit address. What arrives there is credited.", "chain token address minimumUsd")
        {
            Body = ("chain token?", """{ "chain": "base", "token": "USDC" }"""),
            IsOffered = shelf => shelf.TakesDeposits,
        },
        new("get", "api/v1/balance", "account-balance", "The balance, in exact dollars.", "uuid availableUsd reservedUsd totalDepositedUsd totalSpentUsd wallets:array"),
        new("get", "api/v1/transactions", "account-transactions", "The history, newest first. type is deposit, usage or refund.", "transactions:array limit:integer offset:integer total:integer")
        {
            Query = "limit?:integer offset?:integer type?",
        },
        new("get", WalletTokens.Route, "tokens-terms", "What a wallet must know to sign or revoke a token for its balance.", TokenTerms) { IsOpen = true, Query = "address" },
        new("post", WalletTokens.RevokeRoute, "tokens-revoke", "Revokes a wallet's token or, without tokenId, all of them. A 403 states the text that the wallet must sign.", TokenTerms)
        {
            IsOpen = true,
            Body = ("address generation:integer signature tokenId?:integer", null),
        },
        new("get", FreeKeys.Route, "free-key", $"Gives a free key for the tools that it names. Send it in {BearerKeys.Header}.", "api_key limits:object tools:array expires_at")
        {
            IsOpen = true,
            IsOffered = shelf => shelf.Items.Any(item => item.Listing.Access.Leaves.OfType<FreeKeyAccess>().Any()),
        },
        new("post", "v1/tx/quote", "transfer-quote", "Quotes a gasless transfer. Sign both messages of typedData.", "fee feeDecimal deadline:integer nonces:object typedData:object")
        {
            IsOpen = true,
            Body = ("chain token? from to amount", null),
            IsOffered = shelf => shelf.SendsTransfers,
        },
        new("post", "v1/tx/send", "transfer-send", "Sends a quoted transfer, with its signatures as v, r and s. After a 503, send the same request again.", "txHash explorerUrl amount feeDecimal")
        {
            IsOpen = true,
            Body = ("chain token? from to amount fee deadline:integer nonces:object permitSig:object transferPermitSig:object", null),
            IsOffered = shelf => shelf.SendsTransfers,
        },
    ];

    public static void AddTo(JsonObject paths, Shelf shelf)
    {
        foreach (var route in Routes.Where(route => route.IsOffered(shelf)))
        {
            (paths[$"/{route.Path}"] ??= new JsonObject())[route.Method] = Operation(route);
        }
    }

    private static JsonObject Operation(Route route)
    {
        var responses = new JsonObject { ["200"] = OpenApiDocument.Response("The result.", Schema(route.Reply)) };
        if (route.IsPaid)
        {
            // No x-payment-info: a catalog's crawler has no key, and would never see this 402.
            responses["402"] = OpenApiDocument.Response($"Payment required. {X402Headers.Required} has the offers for x402 v2.", OpenApiDocument.Reference("PaymentRequired"));
        }

        responses["default"] = OpenApiDocument.Response("Any failure.", OpenApiDocument.Reference("Error"));
        var operation = new JsonObject
        {
            ["operationId"] = route.Id,
            ["description"] = route.Description,
            ["tags"] = new JsonArray("accounts"),
            ["security"] = route.IsOpen ? new JsonArray() : JsonNode.Parse(Keyed),
            ["responses"] = responses,
        };
        if (route.Query is { } query)
        {
            operation["parameters"] = new JsonArray([.. Fields(query).Select(field =>
                new JsonObject { ["name"] = field.Name, ["in"] = "query", ["required"] = field.IsRequired, ["schema"] = field.Schema })]);
        }

        if (route.Body is var (fields, example))
        {
            var content = OpenApiDocument.Content(Schema(fields));
            if (example is not null)
            {
                content[0]!["example"] = JsonNode.Parse(example);
            }

            operation["requestBody"] = new JsonObject { ["required"] = true, ["content"] = content };
        }

        return operation;
    }

    private static JsonObject Schema(string fields) => new()
    {
        ["type"] = "object",
        ["properties"] = new JsonObject(Fields(fields).Select(field => KeyValuePair.Create<string, JsonNode?>(field.Name, field.Schema))),
        ["required"] = AgentDocuments.Texts([.. Fields(fields).Where(field => field.IsRequired).Select(field => field.Name)]),
    };

    private static IEnumerable<(string Name, bool IsRequired, JsonObject Schema)> Fields(string fields) => fields.Split(' ').Select(field => field.Split(':'))
        .Select(parts => (parts[0].TrimEnd('?'), !parts[0].EndsWith('?'), new JsonObject { ["type"] = parts.ElementAtOrDefault(1) ?? "string" }));

    private sealed record Route(string Method, string Path, string Id, string Description, string Reply)
    {
        public bool IsOpen { get; init; }

        public bool IsPaid { get; init; }

        public string? Query { get; init; }

        public (string Fields, string? Example)? Body { get; init; }

        public Func<Shelf, bool> IsOffered { get; init; } = _ => true;
    }
}
