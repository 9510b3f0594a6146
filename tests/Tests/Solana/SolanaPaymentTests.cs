using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Harness;
using Tollgate.Protocol;

namespace Tollgate.Tests.Solana;

public sealed class SolanaPaymentTests(SharedCluster shared) : SolanaScene(shared)
{
    [Fact]
    public async Task Stock_clients_of_both_families_and_versions_pay_the_same_402()
    {
        var (shop, buyer, evm) = (await OpenAsync(), await Cluster.NewWalletAsync(), await Scene.Chain.NewBuyerAsync());

        var got = JsonNode.Parse(await NodePeers.RunAsync("solana-clients.mjs", new { url = $"{shop.Url}/probe", rpcUrl = Cluster.Url, solanaKey = buyer.Base58, evmKey = evm.Key }));

        Assert.Equal(
            [(200, "solana:EtWTRABZaYq6iMfeYKouRu166VU2xqa1"), (200, "solana-devnet"), (200, "eip155:84532"), (200, "base-sepolia")],
            got.AsObject().Select(client => ((int)client.Value["status"], (string)client.Value["receipt"]?["network"] ?? (string)client.Value["body"])));
        Assert.Equal(buyer.Address.ToString(), (string)got["solanaV2"]["receipt"]["payer"]);
        Assert.NotNull((await Cluster.CallAsync("getSignatureStatuses", (object)new[] { (string)got["solanaV2"]["receipt"]["transaction"] }))["value"][0]);
        Assert.Equal((TestChain.OneDollar - (2 * Scene.Price), 2 * Scene.Price), (await Cluster.TokensAsync(buyer.Address), await Scene.RevenueAsync()));
        await AssertSettledAsync(2);
    }

    [Fact]
    public async Task One_message_buys_one_run_at_two_instances_however_it_is_sent_and_even_after_its_record_is_gone()
    {
        TestShop[] shops = [await OpenAsync(), await OpenAsync()];
        var payment = await PaymentAsync(await Cluster.NewWalletAsync(Scene.Price));
        var filled = payment with { Signature = Signature.FromBytes(SolanaTransfer.Of(payment.Signature).Complete(new SolanaWallet().Key).Bytes) };

        var replies = await Task.WhenAll(Enumerable.Range(0, 12).Select(i => shops[i % 2].PayAsync(i % 3 == 0 ? filled : payment, version: i < 6 ? 1 : 2)));
        var other = await shops[1].PayAsync(payment, body: """{"text":"another"}""");

        Assert.Equal(200, Assert.Single(replies.DistinctBy(reply => reply.Text)).Status);
        Assert.Equal((409, SolanaReasons.Duplicate), (other.Status, other["error"]));
        Assert.Equal(SolanaReasons.Duplicate, (await shops[0].SettleAsync(payment.FacilitatorRequest()))["errorReason"]);

        await Cluster.SetTokensAsync(payment.Authorization.From, Scene.Price);
        Clock.Shift = TimeSpan.FromHours(1);
        await shops[0].RunTimerAsync();
        var late = await shops[1].PayAsync(payment);

        Assert.Equal((402, SolanaReasons.Duplicate, 1), (late.Status, late["error"], Scene.Probe.Runs));
        await AssertSettledAsync(1);
    }

    [Fact]
    public async Task A_secret_goes_to_its_identifier_alone_and_a_second_payment_with_it_is_not_taken()
    {
        var (shop, buyer) = (await OpenAsync(), await Cluster.NewWalletAsync(Scene.Price));
        var first = await PaymentAsync(buyer) with { Identifier = "pay_0123456789abcdef" };

        var (bought, again) = (await shop.PayAsync(first, "/secret"), await shop.PayAsync(await PaymentAsync(buyer) with { Identifier = first.Identifier }, "/secret"));

        Assert.Equal((200, bought.Text, bought.Transaction), (again.Status, again.Text, again.Transaction));
        Assert.Equal(409, (await shop.PayAsync(first with { Identifier = "pay_fedcba9876543210" }, "/secret")).Status);
        await AssertSettledAsync(1);
    }

    [Fact]
    public async Task Payments_in_flight_never_exceed_the_balance_and_settled_ones_are_not_counted_twice()
    {
        TestShop[] shops = [await OpenAsync(), await OpenAsync()];
        var buyer = await Cluster.NewWalletAsync(3 * Scene.Price);
        Assert.Equal(200, (await shops[0].PayAsync(await PaymentAsync(buyer))).Status);
        var release = new TaskCompletionSource();
        Scene.Probe.WhileRunning = _ => release.Task;

        var calls = Enumerable.Range(0, 6).Select(async i => await shops[i % 2].PayAsync(await PaymentAsync(buyer))).ToList();
        await Eventually.TrueAsync(() => calls.Count(call => call.IsCompleted) + Scene.Probe.Runs == 7);
        release.SetResult();

        Assert.Equal([null, null, .. Enumerable.Repeat("insufficient_funds", 4)], (await Task.WhenAll(calls)).Select(reply => reply["error"]).Order());
        await AssertSettledAsync(3);
    }

    [Fact]
    public async Task What_cannot_be_settled_runs_nothing_and_says_why()
    {
        var (shop, buyer, stale) = (await OpenAsync(), await Cluster.NewWalletAsync(), await PaymentAsync());
        await Cluster.AdvanceAsync(100);
        var aging = await shop.PayAsync(stale);
        await Cluster.AdvanceAsync(100);
        var draft = buyer.Draft(Offer, await Cluster.BlockhashAsync());
        var badMemo = draft with { Instructions = [.. draft.Instructions.Take(3), draft.Instructions[3] with { Data = [0xff] }] };

        Assert.Equal((SolanaReasons.BlockhashExpired, SolanaReasons.BlockhashExpired), (aging["error"], (await shop.PayAsync(stale))["error"]));
        Assert.Equal("insufficient_funds", (await shop.PayAsync(await PaymentAsync(new SolanaWallet())))["error"]);
        Assert.Equal(SolanaReasons.SimulationFailed, (await shop.PayAsync(buyer.Pay(Offer, badMemo)))["error"]);
        Assert.Equal(SolanaReasons.RecipientMismatch, (await shop.PayAsync(await PaymentAsync(buyer, Offer with { PayTo = FeePayer.Address })))["error"]);
        Node.Answer(TappedReply.RpcResult(JsonNode.Parse("""{"context":{"slot":1},"value":{"err":"InsufficientFundsForFee"}}""")), request => request.Method == "simulateTransaction");
        Assert.Equal(503, (await shop.PayAsync(await PaymentAsync(buyer))).Status);
        Assert.Equal(0, Scene.Probe.Runs);
        await AssertSettledAsync(0);
    }

    [Fact]
    public async Task A_failed_run_is_free_and_only_a_tool_that_settles_first_may_outlast_the_blockhash()
    {
        var (shop, payment) = (await OpenAsync(), await PaymentAsync());
        Scene.Probe.Timeout = TimeSpan.FromMinutes(2);
        Scene.Probe.WhileRunning = _ => throw new Gate.ToolException("Out of order.", 502);
        Assert.Equal(502, (await shop.PayAsync(payment)).Status);
        await AssertSettledAsync(0);

        Scene.Probe.WhileRunning = _ => Cluster.AdvanceAsync(2 * TestCluster.Life);

        Assert.Equal(200, (await shop.PayAsync(payment, "/costly")).Status);
        await AssertSettledAsync(1);
    }

    [Fact]
    public async Task A_slow_run_is_ended_while_its_blockhash_lasts_and_costs_nothing()
    {
        var shop = await Scene.OpenAsync(services => services.AddSingleton<TimeProvider>(new HastyClock(TimeSpan.FromSeconds(30))));
        (Scene.Probe.Timeout, Scene.Probe.WhileRunning) = (TimeSpan.FromMinutes(2), cancellation => Task.Delay(Timeout.Infinite, cancellation));

        var reply = await shop.PayAsync(await PaymentAsync());

        Assert.Equal((504, true), (reply.Status, reply["error"].Contains("within 30 seconds", StringComparison.Ordinal)));
        await AssertSettledAsync(0);
    }

    [Fact]
    public async Task The_facilitator_settles_once_for_another_seller_in_a_Token_2022_mint()
    {
        const string Key = "another-sellers-key";
        var mint = new SolanaWallet().Address;
        await Cluster.CallAsync("test_mint", mint.Lower, SolanaPrograms.Token2022.Lower, 6);
        (Scene.Settings["Facilitator:Keys"], Scene.Settings[$"{TestCluster.Section}:Asset"], Scene.Settings[$"{TestCluster.Section}:Decimals"]) = (Key, mint.Lower, "6");
        var (one, two, buyer) = (await OpenAsync(), await OpenAsync(), await Cluster.NewWalletAsync(mint: mint));
        var offer = Offer with { Asset = mint, PayTo = (await Cluster.NewWalletAsync(0, mint)).Address, Memo = "order 7" };
        var payment = buyer.Pay(offer, buyer.Draft(offer, await Cluster.BlockhashAsync(), SolanaPrograms.Token2022));

        var supported = (await one.GetAsync("/facilitator/supported")).Json;
        Assert.Equal(
            [(2, Network.SolanaDevnet.ToWire()), (1, "solana-devnet")],
            supported["kinds"].AsArray().Where(kind => (string)kind["extra"]?["feePayer"] == FeePayer.Address.Lower).Select(kind => ((int)kind["x402Version"], (string)kind["network"])));
        Assert.Equal(FeePayer.Address.Lower, (string)supported["signers"]["solana:*"][0]);
        Assert.Equal(Reasons.PayeeNotAllowed, (await one.VerifyAsync(payment.FacilitatorRequest()))["invalidReason"]);
        Assert.Equal(SolanaReasons.FeePayerNotOurs, (await one.VerifyAsync(payment.FacilitatorRequest(2, offer with { FeePayer = Seller }), Key))["invalidReason"]);
        Assert.Equal(buyer.Address.Lower, Assert.Single([await one.VerifyAsync(payment.FacilitatorRequest(1), Key)], reply => reply["isValid"] == "true")["payer"]);

        var replies = await Task.WhenAll(new[] { one, two, one, two }.Select(shop => shop.SettleAsync(payment.FacilitatorRequest(), Key)));

        Assert.Equal([null, .. Enumerable.Repeat(SolanaReasons.Duplicate, 3)], replies.Select(reply => reply["errorReason"]).Order());
        Assert.Equal((Scene.Price, "false"), (await Cluster.TokensAsync(offer.PayTo, mint), (await two.VerifyAsync(payment.FacilitatorRequest(), Key))["isValid"]));
    }

    /// <summary>Timers of one length fire after a second.</summary>
    private sealed class HastyClock(TimeSpan length) : TimeProvider
    {
        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period) =>
            base.CreateTimer(callback, state, dueTime == length ? TimeSpan.FromSeconds(1) : dueTime, period);
    }
}
