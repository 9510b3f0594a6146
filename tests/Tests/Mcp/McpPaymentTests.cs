using System.Text.Json.Nodes;
using Tollgate.Cli;
using Tollgate.Harness;
using static Tollgate.Tests.McpCalls;

namespace Tollgate.Tests;

public class McpPaymentTests
{
    [Fact]
    public async Task One_payment_buys_one_run_however_it_travels()
    {
        await using var scene = await Scene.StartAsync();
        var (shop, payment) = (await scene.OpenAsync(), await scene.NewPaymentAsync());

        var invalid = await shop.ResultAsync(Call(arguments: """{"text":"hello","times":0}""", payment: payment));
        var large = await shop.ResultAsync(Call(arguments: $$"""{"text":"{{new string('a', 1024 * 1024)}}"}""", payment: payment));
        var broke = await shop.ResultAsync(Call(payment: await scene.NewPaymentAsync(balance: 0)));
        Assert.Equal(("INVALID_INPUT", "times", "BODY_TOO_LARGE"), ((string)invalid.Body()["code"], (string)invalid.Body()["field"], (string)large.Body()["code"]));
        Assert.Equal("invalid_exact_evm_insufficient_balance", (string)broke["structuredContent"]["error"]);
        Assert.Equal(0, scene.Probe.Runs);

        var first = await shop.ResultAsync(Call(payment: payment));
        var byHeader = await shop.PostAsync("/mcp", Call(), ("X-PAYMENT", payment.Header(1)));
        var byRoute = await shop.PayAsync(payment);
        var other = await shop.ResultAsync(Call(arguments: """{"text":"other"}""", payment: payment));

        Assert.All([first["structuredContent"], byHeader.Json["result"]["structuredContent"]], result => Assert.True(JsonNode.DeepEquals(byRoute.Json, result)));
        Assert.All([first.Receipt(), byHeader.Decode("X-PAYMENT-RESPONSE")], receipt => Assert.Equal(byRoute.Transaction, (string)receipt["transaction"]));
        Assert.Equal((true, "PAYMENT_ALREADY_USED", null), ((bool)other["isError"], (string)other.Body()["code"], other["structuredContent"]));
        Assert.Equal((1, Scene.Price), (scene.Probe.Runs, await scene.RevenueAsync()));
    }

    [Fact]
    public async Task A_pending_settlement_never_looks_like_a_request_for_payment()
    {
        await using var scene = await Scene.StartAsync(mining: Mining.Live);
        scene.Settings["Settlement:WaitSeconds"] = "1";
        var (shop, call) = (await scene.OpenAsync(), Call(payment: await scene.NewPaymentAsync()));
        await scene.Chain.PauseMiningAsync();

        var reply = await shop.PostAsync("/mcp?payment=http", call);
        await scene.Chain.ResumeMiningAsync();
        var settled = await Eventually.GetAsync(() => shop.ResultAsync(call), result => (bool?)result["isError"] != true);

        var pending = reply.Json["result"];
        Assert.Equal((200, true, "SETTLEMENT_PENDING"), (reply.Status, (bool)pending["isError"], (string)pending.Body()["code"]));
        Assert.Equal("""{"status":503,"retryAfter":2}""", pending["_meta"]["tollgate/error"].ToJsonString());
        Assert.DoesNotContain("accepts", reply.Text);
        Assert.DoesNotContain("PAYMENT-REQUIRED", reply.Headers);
        Assert.Equal((false, true), ((bool)pending.Receipt()["success"], (bool)settled.Receipt()["success"]));
        Assert.Equal((1, Scene.Price), (scene.Probe.Runs, await scene.RevenueAsync()));
    }

    [Fact]
    public async Task A_payment_in_meta_is_counted_for_its_payer_and_not_for_the_address()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["RateLimit:PerMinute"] = "2";
        var (shop, payment) = (await scene.OpenAsync(), await scene.NewPaymentAsync());

        int[] unpaid = [(await shop.PostAsync("/mcp", "{")).Status, (await shop.PostAsync("/mcp", Call())).Status, (await shop.PostAsync("/mcp", List)).Status];

        Assert.Equal([400, 200, 429], unpaid);
        Assert.NotNull((await shop.ResultAsync(Call(payment: payment))).Receipt());
    }
}
