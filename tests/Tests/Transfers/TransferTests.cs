using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;
using Tollgate.Tests.Ops;

namespace Tollgate.Tests;

public class TransferTests
{
    private const long Dollar = TestChain.OneDollar;
    private const string CoinPrice = $"{Scene.Network}:Gasless:CoinPrice";
    private const string Margin = $"{Scene.Network}:Gasless:MarginPercent";

    private readonly Address _to = TestChain.NewAddress();
    private readonly ShiftedClock _clock = new();

    [Fact]
    public async Task The_stock_sdk_transfers_without_gas_and_names_each_refusal()
    {
        await using var scene = await StartAsync();
        var (shop, late) = (await scene.OpenAsync(), await OpenShiftedAsync(scene));
        _clock.Shift = TimeSpan.FromMinutes(6);
        scene.Settings[CoinPrice] = "300000";
        var dear = await scene.OpenAsync();
        var node = await scene.TapChainAsync();
        node.Answer(new TappedReply(500, ""));
        var down = await scene.OpenAsync();
        var buyer = await scene.Chain.NewBuyerAsync(50 * Dollar);

        var run = JsonNode.Parse(await NodePeers.RunAsync(
            "llm4agents-transfer.mjs", new { url = shop.Url, lateUrl = late.Url, dearUrl = dear.Url, downUrl = down.Url, key = buyer.Key, to = _to.ToString() }));

        Assert.Equal(
            ["422 invalid_token", "422 invalid_token", "422 signature_mismatch", "422 signature_mismatch", "400 deadline_expired", "409 gas_spike", "503 operator_unavailable", "402 insufficient_balance"],
            run["errors"].AsArray().Select(error => (string)error));
        var (sent, receipts) = (run["sent"], (await scene.ReceiptsAsync()).OrderBy(receipt => receipt.At).ToList());
        Assert.Equal(($"https://sepolia.basescan.org/tx/{sent["txHash"]}", "10.5", $"{sent["fee"]} USDC"), ((string)sent["explorerUrl"], (string)sent["amount"], (string)run["quote"]["feeFormatted"]));
        Assert.Equal(
            new[] { sent, run["oneCall"] }.Select(result => ("gasless_transfer", (string)result["txHash"], (string)result["fee"])),
            receipts.Select(receipt => (receipt.Tool, receipt.Settlement.Transaction.ToWire(), receipt.Amount.ToTokens(6))));
        var fees = receipts.Sum(receipt => (long)receipt.Amount.Units);
        Assert.Equal(
            (10_750_000, fees, 39_250_000 - fees, 2),
            (await scene.Chain.BalanceOfAsync(_to), await scene.RevenueAsync(), await scene.Chain.BalanceOfAsync(buyer.Address), await scene.TransactionsAsync()));

        // At $3,000 a coin, a millionth of a dollar is a third of a gwei.
        Assert.All(receipts, receipt => Assert.True(receipt.Amount.Units * 333_333_333 > receipt.Settlement.GasFee.Value.Units));
    }

    [Fact]
    public async Task A_transfer_moves_once_wherever_it_is_sent_buys_no_tool_and_leaves_the_audit_clean()
    {
        await using var scene = await StartAsync();
        TestShop[] shops = [await scene.OpenAsync(), await OpenShiftedAsync(scene)];
        var buyer = await scene.Chain.NewBuyerAsync(10 * Dollar);

        // The probe's price, to the shop itself: this half would be a good payment for the tool.
        var signed = await SignedTransfer.QuoteAsync(shops[0], buyer, scene.Seller, "0.001");
        Assert.Equal((402, Reasons.NonceUsed), await shops[0].PayAsync(signed.Transfer) is var paid ? (paid.Status, paid["error"]) : default);
        Assert.Equal(Reasons.NonceUsed, (await shops[0].SettleAsync(signed.Fee.FacilitatorRequest()))["errorReason"]);
        List<Reply> replies = [.. await Task.WhenAll(Enumerable.Range(0, 12).Select(i => signed.SendToTheEndAsync(shops[i % 2])))];

        var audit = await new AuditCommand(scene.Configuration).RunAsync();
        Assert.True(audit.Exit == 0, audit.Output);
        _clock.Shift = TimeSpan.FromHours(1);
        await shops[1].RunTimerAsync();
        replies.Add(await signed.SendAsync(shops[1]));
        Assert.Equal(200, Assert.Single(replies.Select(reply => (reply.Status, reply["txHash"], reply["feeDecimal"])).Distinct()).Status);
        Assert.Equal((1000 + signed.FeeUnits, 1), (await scene.RevenueAsync(), await scene.TransactionsAsync()));

        await SweepAsync(shops[1], signed);
        Assert.Equal((0, 1), (await shops[1].WalletBalanceAsync(signed.Fee), (await scene.ReceiptsAsync()).Count));
    }

    [Fact]
    public async Task No_gas_is_spent_on_terms_that_we_did_not_quote_or_that_would_revert()
    {
        await using var scene = await StartAsync();
        var store = scene.Own(new FlakyStore(new SqliteStore(scene.Settings["Ledger:Path"])));
        var shop = await scene.OpenAsync(services => services.AddSingleton<ILedgerStore>(store));
        var buyer = await scene.Chain.NewBuyerAsync(10 * Dollar);

        store.Refuses = _ => true;
        var (signed, other) = (await SignedTransfer.QuoteAsync(shop, buyer, _to), await SignedTransfer.QuoteAsync(shop, buyer, _to));
        Assert.Equal(503, (await signed.SendAsync(shop)).Status);
        store.Refuses = _ => false;

        var (cheaper, mixed) = (signed.Quote.DeepClone(), signed.Quote.DeepClone());
        (cheaper["fee"], cheaper["typedData"]["permit"]["message"]["value"]) = ($"{signed.FeeUnits - 1}", $"{signed.FeeUnits - 1}");
        mixed["nonces"]["forwarder"] = other.Transfer.Authorization.Nonce.ToWire();
        mixed["typedData"]["transferPermit"]["message"]["nonce"] = other.Transfer.Authorization.Nonce.ToWire();
        Assert.Equal("UNKNOWN_QUOTE", (await SignedTransfer.Sign(buyer, cheaper).SendAsync(shop))["code"]);
        Assert.Equal("UNKNOWN_QUOTE", (await SignedTransfer.Sign(buyer, mixed).SendAsync(shop))["code"]);

        await scene.Chain.CancelAsync(buyer, other.Transfer);
        Assert.Equal("TRANSFER_REFUSED", (await other.SendAsync(shop))["code"]);
        await scene.Chain.SetBalanceAsync(buyer.Address, Dollar + signed.FeeUnits - 1);
        Assert.Equal(402, (await signed.SendAsync(shop)).Status);

        foreach (var amount in new[] { "0", "-1", "1,5", "0.0000001", "1e400", "" })
        {
            Assert.Equal("amount", (await shop.PostAsync("/v1/tx/quote", SignedTransfer.Asking(buyer.Address, _to, amount)))["field"]);
        }

        Assert.Equal("to", (await shop.PostAsync("/v1/tx/quote", SignedTransfer.Asking(buyer.Address, TestChain.Usdc.Address)))["field"]);
        Assert.Equal((0, 0), (await scene.TransactionsAsync(), await scene.RevenueAsync()));

        await scene.Chain.SetBalanceAsync(buyer.Address, Dollar + signed.FeeUnits);
        Assert.Equal((200, 0), ((await signed.SendToTheEndAsync(shop)).Status, await scene.Chain.BalanceOfAsync(buyer.Address)));
    }

    [Fact]
    public async Task The_answer_follows_the_amount_when_a_stranger_submits_one_half_first()
    {
        await using var scene = await StartAsync(Mining.Live);
        scene.Settings["Settlement:WaitSeconds"] = "0";
        var (chain, shop) = (scene.Chain, await OpenShiftedAsync(scene));
        var buyers = await chain.NewBuyersAsync(3, 10 * Dollar);
        var signed = await Task.WhenAll(buyers.Select(buyer => SignedTransfer.QuoteAsync(shop, buyer, _to)));
        var (early, amountOnly, feeOnly) = (signed[0], signed[1], signed[2]);
        var before = await chain.SubmitAsync(early.Transfer);
        await chain.PauseMiningAsync();
        Assert.All([await amountOnly.SendAsync(shop), await feeOnly.SendAsync(shop)], reply => Assert.Equal((503, "SETTLEMENT_PENDING"), (reply.Status, reply["code"])));
        await Eventually.TrueAsync(async () => await scene.TransactionsAsync() == 2);

        var ahead = await chain.SubmitAsync(amountOnly.Transfer, wait: false);
        await chain.SubmitAsync(feeOnly.Fee, wait: false);
        await chain.ResumeMiningAsync();

        Assert.Equal(
            [(before.ToWire(), "0"), (ahead.ToWire(), "0")],
            new[] { await early.SendAsync(shop), await amountOnly.SendToTheEndAsync(shop) }.Select(reply => (reply["txHash"], reply["feeDecimal"])));
        Assert.Equal(503, (await Eventually.GetAsync(() => feeOnly.SendAsync(shop), reply => reply.Text.Contains("without the transfer"))).Status);
        await chain.RpcAsync("evm_increaseTime", 400);
        await chain.MineAsync();
        Assert.Equal("DEADLINE_EXPIRED", (await feeOnly.SendAsync(shop))["code"]);
        Assert.Equal((2 * Dollar, feeOnly.FeeUnits, 2), (await chain.BalanceOfAsync(_to), await scene.RevenueAsync(), await scene.TransactionsAsync()));

        await SweepAsync(shop, feeOnly);
        Assert.Equal(feeOnly.FeeUnits, await shop.WalletBalanceAsync(feeOnly.Fee));
    }

    [Fact]
    public async Task A_transfer_waits_out_a_gas_spike_and_the_timer_finishes_it_for_a_dead_instance()
    {
        await using var scene = await StartAsync(Mining.Instant);
        scene.Settings["Settlement:WaitSeconds"] = "0";
        var (chain, first, heir) = (scene.Chain, await scene.OpenAsync(), await OpenShiftedAsync(scene));
        var signed = await SignedTransfer.QuoteAsync(first, await chain.NewBuyerAsync(10 * Dollar), _to);
        await chain.PauseMiningAsync();
        var pending = await Eventually.GetAsync(() => signed.SendAsync(first), reply => reply["txHash"] != "");
        await first.DisposeAsync();

        // An ordinary payment would now be replaced at a higher price.
        for (var block = 0; block < 4; block++)
        {
            await MineAtAsync(chain, 100_000_000_000);
        }

        _clock.Shift = TimeSpan.FromSeconds(5);
        await heir.RunTimerAsync();
        await MineAtAsync(chain, 100_000_000_000);
        Assert.Equal((503, 0), (pending.Status, await chain.TransactionCountAsync(scene.Relayer.Address)));

        // After a minute it makes way for other payments, and is sent afresh once gas is cheap.
        await chain.RpcAsync("evm_increaseTime", 61);
        await MineAtAsync(chain, 100_000_000_000);
        _clock.Shift = TimeSpan.FromSeconds(9);
        await heir.RunTimerAsync();
        await MineAtAsync(chain, 100_000_000_000);
        Assert.Equal((1, 0), (await chain.TransactionCountAsync(scene.Relayer.Address), await chain.BalanceOfAsync(_to)));
        await MineAtAsync(chain, 1);
        await chain.ResumeMiningAsync();
        _clock.Shift = TimeSpan.FromSeconds(70);
        await heir.RunTimerAsync();

        var receipt = Assert.Single(await Eventually.GetAsync(scene.ReceiptsAsync, receipts => receipts.Count > 0));
        Assert.Equal(receipt.Settlement.Transaction.ToWire(), (await signed.SendAsync(heir))["txHash"]);
        Assert.Equal((Dollar, signed.FeeUnits), (await chain.BalanceOfAsync(_to), await scene.RevenueAsync()));
    }

    [Fact]
    public async Task The_fee_is_the_gas_and_a_rollups_posting_fee_with_the_margin()
    {
        await using var scene = await StartAsync(Mining.Instant);
        scene.Settings[$"{Scene.Network}:MaxFeeGwei"] = "20";
        var (chain, shop, buyer) = (scene.Chain, await scene.OpenAsync(), Buyer.Random());
        await MineAtAsync(chain, 9_000_000_000);

        // 210,000 gas at 9 gwei and a tip of 1, at $3,000 and half as much again, rounded up.
        Assert.Equal(9_450_001, (await SignedTransfer.QuoteAsync(shop, buyer, _to)).FeeUnits);

        // An oracle that answers 10^15 wei to anything.
        await chain.RpcAsync("anvil_setCode", "0x420000000000000000000000000000000000000F", "0x66038d7ea4c6800060005260206000f3");
        Assert.Equal(9_450_001 + 4_500_000, (await SignedTransfer.QuoteAsync(shop, buyer, _to)).FeeUnits);

        await MineAtAsync(chain, 20_000_000_000);
        Assert.Equal(409, (await shop.PostAsync("/v1/tx/quote", SignedTransfer.Asking(buyer.Address, _to))).Status);
    }

    [Fact]
    public async Task Transfers_are_off_without_a_price_and_a_margin()
    {
        await using var scene = await Scene.StartAsync();
        var reply = await (await scene.OpenAsync()).PostAsync("/v1/tx/quote", SignedTransfer.Asking(_to, _to));
        Assert.Equal((422, true), (reply.Status, reply["error"].Contains("Gasless__CoinPrice")));

        scene.Settings[CoinPrice] = "3000";
        Assert.Contains("Gasless__MarginPercent is missing", Assert.Throws<SettingsException>(() => TollgateSettings.Read(scene.Configuration(), [])).Message);
    }

    private static async Task<Scene> StartAsync(Mining mining = null)
    {
        var scene = await Scene.StartAsync(mining: mining);
        (scene.Settings[CoinPrice], scene.Settings[Margin]) = ("3000", "50");
        return scene;
    }

    private static async Task MineAtAsync(TestChain chain, long baseFee)
    {
        await chain.RpcAsync("anvil_setNextBlockBaseFeePerGas", NodeClient.Quantity(baseFee));
        await chain.MineAsync();
    }

    private Task<TestShop> OpenShiftedAsync(Scene scene) => scene.OpenAsync(services => services.AddSingleton<TimeProvider>(_clock));

    /// <summary>Lets days pass until the fee's record is gone.</summary>
    private Task SweepAsync(TestShop shop, SignedTransfer signed) => Eventually.TrueAsync(async () =>
    {
        _clock.Shift += TimeSpan.FromDays(1);
        await shop.RunTimerAsync();
        return await shop.Get<PaymentBook>().FindAsync(signed.Fee.Id) is null;
    });
}
