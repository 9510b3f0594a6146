using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Tollgate.Harness;
using Tollgate.Protocol;

namespace Tollgate.Tests;

[Collection(nameof(WorkerShop))]
public sealed class WorkerCallTests(WorkerShop shop)
{
    [Fact]
    public async Task An_unpaid_call_is_quoted_for_the_address_that_the_caller_used()
    {
        var (response, body) = await CallAsync(WorkerShop.Scan(), "ScanOutput", 402);

        var quote = Decode(response, X402Headers.Required);
        Assert.Equal(new Uri(shop.Host.Url, "/v1/scan/output").AbsoluteUri, (string)quote["resource"]["url"]);
        Assert.Equal(("1000", shop.Scene.Seller.ToString()), ((string)quote["accepts"][0]["amount"], (string)quote["accepts"][0]["payTo"]));
        Assert.Equal("1000", (string)body["accepts"][0]["maxAmountRequired"]);
    }

    [Theory]
    [InlineData(2, X402Headers.ReceiptV2)]
    [InlineData(1, X402Headers.ReceiptV1)]
    public async Task A_paid_call_moves_exactly_the_price_once_and_leaves_a_receipt(int version, string receiptHeader)
    {
        var (buyer, before) = (await shop.Scene.Chain.NewBuyerAsync(), await shop.Scene.RevenueAsync());
        var payment = buyer.Sign(shop.Scene.Offer);

        var (response, result) = await CallAsync(payment.AddTo(WorkerShop.Scan(), version), "ScanOutput", 200);
        var (_, repeat) = await CallAsync(payment.AddTo(WorkerShop.Scan(), version), "ScanOutput", 200);

        Assert.Equal("ALLOW", (string)result["decision"]);
        Assert.Equal(result.ToJsonString(), repeat.ToJsonString());
        Assert.Equal(before + 1000, await shop.Scene.RevenueAsync());
        Assert.Equal(TestChain.OneDollar - 1000, await shop.Scene.Chain.BalanceOfAsync(buyer.Address));
        var mined = await shop.Scene.Chain.RpcAsync("eth_getTransactionReceipt", (string)Decode(response, receiptHeader)["transaction"]);
        Assert.Equal("0x1", mined.GetProperty("status").GetString());
        Assert.Single(await shop.Scene.ReceiptsAsync(), receipt => receipt.Payer == buyer.Address);
    }

    [Theory]
    [InlineData("/openapi.json", "\"/v1/scan/output\"")]
    [InlineData("/.well-known/x402", "/v1/scan/output")]
    [InlineData("/.well-known/ai-tool/scan-output.json", "/v1/scan/output")]
    [InlineData("/.well-known/jwks.json", "\"kid\"")]
    [InlineData("/llms.txt", "POST /v1/scan/output")]
    [InlineData("/api/v1/field-types", "email")]
    public async Task The_documents_are_served_with_the_routes_of_the_precompiled_functions(string path, string expected)
    {
        var (response, _) = await shop.Host.SendAsync(new(HttpMethod.Get, path));

        Assert.Equal(HttpStatusCode.OK, response.StatusCode);
        Assert.Contains(expected, await response.Content.ReadAsStringAsync());
    }

    [Fact]
    public async Task A_key_is_registered_topped_up_and_spent_at_an_entrypoint()
    {
        var key = (string)(await PostAsync("/api/v1/agents/register", new { name = "worker" }, null)).Body["apiKey"];
        var payment = (await shop.Scene.Chain.NewBuyerAsync()).Sign(TestChain.OfferTo(shop.Scene.Seller, 50_000));

        await PostAsync("/api/v1/topup", new { amountUsd = "0.05" }, key, payment);
        var (response, result) = await PostAsync("/entrypoints/scan_output/invoke", new { input = new { text = "hello" } }, key);

        Assert.Equal(("ALLOW", "0.049"), ((string)result["decision"], response.Headers.GetValues("X-Balance-Remaining-Usd").Single()));

        async Task<(HttpResponseMessage Response, JsonNode Body)> PostAsync(string path, object body, string apiKey, SignedPayment paying = null)
        {
            var request = new HttpRequestMessage(HttpMethod.Post, path) { Content = JsonContent.Create(body), Headers = { { "X-API-Key", apiKey } } };
            var (answer, _) = await shop.Host.SendAsync(paying?.AddTo(request) ?? request);
            return (answer.EnsureSuccessStatusCode(), await answer.Content.ReadFromJsonAsync<JsonNode>());
        }
    }

    [Fact]
    public async Task A_preflight_is_free_and_allows_the_payment_header()
    {
        var (response, _) = await CallAsync(new(HttpMethod.Options, "/v1/scan/output"), "ScanOutput", 204);

        Assert.Contains(X402Headers.PaymentV2, response.Headers.GetValues("Access-Control-Allow-Headers").Single());
    }

    [Fact]
    public async Task Health_reaches_the_ledger_and_the_chain()
    {
        var (_, health) = await CallAsync(new(HttpMethod.Get, "/healthz"), "Health", 200);

        Assert.Equal(("ok", "ok"), ((string)health["status"], (string)health["ledger"]));
        Assert.Equal(shop.Scene.Relayer.Address.ToString(), (string)health["networks"][0]["relayer"]["address"]);
    }

    [Fact]
    public async Task The_facilitator_lists_the_network_for_both_versions()
    {
        var (_, supported) = await CallAsync(new(HttpMethod.Get, "/facilitator/supported"), "FacilitatorSupported", 200);

        Assert.Equal(["base-sepolia", "eip155:84532"], supported["kinds"].AsArray().Select(kind => (string)kind["network"]).Order());
    }

    [Theory]
    [InlineData("DELETE", "/v1/scan/output", 405)]
    [InlineData("POST", "/", 405)]
    [InlineData("POST", "/api/v1/scan/output", 404)]
    public async Task Another_method_or_the_default_prefix_is_told_the_routes(string method, string path, int status)
    {
        var (_, body) = await CallAsync(new(new HttpMethod(method), path), App.HomeFunctions.CatchAll, status);

        Assert.Contains("POST /v1/scan/output", (string)body["error"]);
    }

    [Fact]
    public async Task The_front_page_and_its_script_are_served()
    {
        var (page, _) = await shop.Host.SendAsync(new(HttpMethod.Get, "/"));
        var (script, _) = await shop.Host.SendAsync(new(HttpMethod.Get, App.Assets.PathOf("pay.js")));

        Assert.Contains("POST /v1/scan/output", await page.Content.ReadAsStringAsync());
        Assert.Equal("text/javascript", script.Content.Headers.ContentType.MediaType);
    }

    [Fact]
    public async Task The_timer_from_the_gate_library_runs_without_complaint()
    {
        var earlier = shop.Host.Logs.Count;

        var invocation = await shop.Host.FireTimerAsync("TollgateReconcile");

        Assert.Equal(RpcResult.Success, invocation.Rpc);
        Assert.DoesNotContain(shop.Host.Logs.Skip(earlier), log => log.Level >= LogLevel.Warning);
    }

    [Fact]
    public async Task Warnings_reach_the_host_once_and_even_the_fullest_log_holds_no_secret_or_request()
    {
        var settings = shop.Scene.Environment();
        settings["Tollgate__PublikUrl"] = "https://shop.example.com";
        settings["Logging__LogLevel__Default"] = settings["Logging__LogLevel__Microsoft"] = "Trace";
        await using var host = await FunctionsHost.StartAsync(shop.Folder, settings);
        var payment = await shop.Scene.NewPaymentAsync();

        var (response, _) = await host.SendAsync(payment.AddTo(WorkerShop.Scan("private-text", "?key=private-query")));

        Assert.Equal(HttpStatusCode.OK, response.StatusCode);
        Assert.Contains(host.Logs, log => log.Level == LogLevel.Warning && log.Message.Contains("PublikUrl", StringComparison.Ordinal));
        Assert.Contains(host.Logs, log => log.Level == LogLevel.Debug && log.Category.StartsWith("Microsoft.", StringComparison.Ordinal));
        Assert.DoesNotContain("PublikUrl", host.Output);
        var written = $"{string.Join('\n', host.Logs)}\n{host.Output}";
        string[] secrets = ["private-text", "private-query", shop.Scene.Relayer.Key[2..], payment.Header(), payment.Signature.ToWire()[2..], "AccountKey"];
        Assert.All(secrets, secret => Assert.DoesNotContain(secret, written, StringComparison.OrdinalIgnoreCase));
    }

    [Fact]
    public async Task An_unpaid_call_logs_nothing_by_default()
    {
        await CallAsync(WorkerShop.Scan(), "ScanOutput", 402);
        var earlier = shop.Host.Logs.Count;

        await CallAsync(WorkerShop.Scan(), "ScanOutput", 402);

        Assert.Empty(shop.Host.Logs.Skip(earlier));
    }

    private static JsonNode Decode(HttpResponseMessage response, string header) => JsonNode.Parse(Convert.FromBase64String(response.Headers.GetValues(header).Single()));

    private async Task<(HttpResponseMessage Response, JsonNode Body)> CallAsync(HttpRequestMessage request, string function, int status)
    {
        var (response, invocation) = await shop.Host.SendAsync(request);
        Assert.Equal(new WorkerInvocation(function, status, RpcResult.Success), invocation);
        return (response, status == 204 ? null : await response.Content.ReadFromJsonAsync<JsonNode>());
    }
}
