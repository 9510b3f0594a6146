using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>Code that calls a tool with its example. Commands are quoted for a POSIX shell.</summary>
internal sealed class Snippets(string origin, Till till)
{
    private const string KeyVariable = "TOLLGATE_PRIVATE_KEY";
    private const string RpcVariable = "TOLLGATE_RPC_URL";
    private const string JsonHeader = "-H 'Content-Type: application/json'";
    private const string Break = " \\\n  ";

    private const string EvmScheme = $$"""
        // npm install @x402/fetch @x402/evm viem
        import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
        import { ExactEvmScheme } from "@x402/evm/exact/client";
        import { privateKeyToAccount } from "viem/accounts";

        const key = process.env.{{KeyVariable}};
        const scheme = new ExactEvmScheme(privateKeyToAccount(key));
        """;

    private const string SolanaScheme = $$"""
        // npm install @x402/fetch @x402/svm @solana/kit
        import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
        import { ExactSvmScheme } from "@x402/svm/exact/client";
        import { createKeyPairSignerFromBytes, getBase58Encoder } from "@solana/kit";

        const key = getBase58Encoder().encode(process.env.{{KeyVariable}});
        const signer = await createKeyPairSignerFromBytes(key);
        const scheme = new ExactSvmScheme(signer, { rpcUrl: process.env.{{RpcVariable}} });
        """;

    // Written to be read. The page escapes it as it does any text.
    private static readonly JsonSerializerOptions OneLine = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
    private static readonly JsonSerializerOptions ManyLines = new(OneLine) { WriteIndented = true, NewLine = "\n" };

    private bool TakesUsdc => Networks.Any(network => Till.IsUsdc(network.Token) && (network.Token.HasDomain || OnSolana));

    /// <summary>A snippet pays with one key, which is an EVM one wherever that will do.</summary>
    private bool OnSolana => till.Networks[0].Token.Network.IsSolana;

    private IEnumerable<NetworkSettings> Networks => till.Networks.Where(network => network.Token.Network.IsSolana == OnSolana);

    public static string Indented(JsonNode json) => json.ToJsonString(ManyLines);

    public string McpSettings()
    {
        var key = OnSolana ? $"\"…\", \"{RpcVariable}\": \"https://…\"" : "\"0x…\"";
        var wallet = till.Demo is null ? $"],\n      \"env\": {{ \"{KeyVariable}\": {key} }}" : ", \"--dev\"]";
        return $$"""
            {
              "mcpServers": {
                "tollgate": {
                  "command": "tollgate",
                  "args": ["mcp", {{Literal($"{origin}/mcp")}}{{wallet}}
                }
              }
            }
            """;
    }

    public IReadOnlyList<(string Client, string Text)> For(Listing listing, ToolRoute route)
    {
        var example = listing.Shape.Example;
        var call = route.TakesQuery
            ? new Call(route.Method, origin + route.Path + QueryString.Create(example.Select(field => KeyValuePair.Create(field.Key, TextOf(field.Value)))), null, PriceOf(listing))
            : new Call(route.Method, origin + route.Path, route.IsEntrypoint ? new JsonObject { ["input"] = example } : example, PriceOf(listing));
        return [("curl", Curl(call)), ("tollgate pay", Pay(call)), ("@x402/fetch", Fetch(call)), ("MCP", Mcp(listing))];
    }

    private static string Curl(Call call) =>
        (call.Price == 0 ? "" : "# Answers 402, with the ways to pay.\n")
        + $"curl -i {Target(call)}" + (call.Body is null ? "" : $"{Break}{JsonHeader}{Break}-d {Quoted(call.Body)}");

    private static string Target(Call call) => (call.Method is "GET" or "POST" ? "" : $"-X {call.Method} ") + Quoted(call.Url);

    private static decimal PriceOf(Listing listing)
    {
        try
        {
            return !listing.IsPaid ? 0 : listing.QuoteFor(InputReader.Read(JsonSerializer.SerializeToUtf8Bytes(listing.Shape.Example), listing.Tool.InputType)).Price;
        }
        catch (InputException)
        {
            // An example that was made up from the schema may break a rule that the schema cannot state.
            return listing.IsPaid ? listing.BaseQuote.Price : 0;
        }
    }

    private static string Allowance(Token token, decimal price) => Amount.TryFromTokens(price, token.Decimals, out var amount)
        ? $"\n    {{ network: \"{token.Network}\", asset: \"{token.Address}\", maxAmountPerPayment: \"{amount}\" }},"
        : "";

    private static string? TextOf(JsonNode? value) => value is JsonValue ? value.ToString() : value?.ToJsonString(OneLine);

    private static string Literal(string text) => JsonSerializer.Serialize(text, OneLine);

    private static string Quoted(JsonObject json) => Quoted(json.ToJsonString(OneLine));

    private static string Quoted(string word) => $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private string Pay(Call call)
    {
        var assets = TakesUsdc
            ? []
            : Networks.Select(network => $"{Break}--allow-asset {network.Token.Network}/{network.Token.Address}/{network.Token.Decimals}");
        return (till.Demo is null ? $"# Pays with the key in {KeyVariable}{(OnSolana ? $",\n# through the Solana node in {RpcVariable}" : "")}.\n" : "")
            + $"tollgate pay {Target(call)}{Break}--max {call.Price.ToString(CultureInfo.InvariantCulture)}{(till.Demo is null ? "" : " --dev")}{string.Concat(assets)}"
            + (call.Body is null ? "" : $"{Break}--body {Quoted(call.Body)}");
    }

    private string Fetch(Call call)
    {
        var body = call.Body is null ? "" : $$"""

              headers: { "Content-Type": "application/json" },
              body: JSON.stringify({{Indented(call.Body).Replace("\n", "\n  ", StringComparison.Ordinal)}}),
            """;
        var schemes = Networks.Select(network => network.Token.Network).Distinct().Select(network => $"\n  .register(\"{network}\", scheme)");
        return $$"""
            {{(OnSolana ? SolanaScheme : EvmScheme)}}
            const client = new x402Client(){{string.Concat(schemes)}}{{(call.Price == 0 ? "" : $"\n  .setSpendControls({SpendControls(call.Price)})")}};
            const pay = wrapFetchWithPayment(fetch, client);

            const url = {{Literal(call.Url)}};
            const response = await pay(url, {
              method: "{{call.Method}}",{{body}}
            });
            console.log(await response.text());
            """;
    }

    // By default the client pays up to a dollar, and only in tokens that it knows.
    private string SpendControls(decimal price) => TakesUsdc
        ? string.Create(CultureInfo.InvariantCulture, $$"""{ maxAmountPerPayment: "${{price}}" }""")
        : $"{{ allowedAssets: [{string.Concat(Networks.Select(network => Allowance(network.Token, price)))}\n  ] }}";

    private string Mcp(Listing listing)
    {
        var call = new JsonObject
        {
            ["jsonrpc"] = "2.0",
            ["id"] = 1,
            ["method"] = "tools/call",
            ["params"] = new JsonObject { ["name"] = listing.Tool.Name, ["arguments"] = listing.Shape.Example },
        };
        return (!listing.IsPaid ? "" : "# Answers with the offers. The payment goes in\n# params._meta[\"x402/payment\"].\n")
            + $"curl {Quoted($"{origin}/mcp")}{Break}{JsonHeader}{Break}-H 'Accept: application/json, text/event-stream'{Break}-d {Quoted(call)}";
    }

    private sealed record Call(string Method, string Url, JsonObject? Body, decimal Price);
}
