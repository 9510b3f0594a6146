using System.Text.Json.Nodes;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;
using Tollgate.Tests.Ops;

namespace Tollgate.Tests;

/// <summary>Deposit addresses, on a real chain.</summary>
public sealed class DepositTests
{
    [Fact]
    public async Task The_stock_sdk_registers_deposits_reads_its_statements_and_spends_through_mcp()
    {
        await using var scene = await StartAsync();
        var (shop, buyer) = (await scene.OpenAsync(), await scene.Chain.NewBuyerAsync());
        await scene.Chain.SetEtherAsync(buyer.Address, 1_000_000_000_000_000_000);

        var got = JsonNode.Parse(await NodePeers.RunAsync(
            "llm4agents-account.mjs", new { url = shop.Url, rpcUrl = scene.Chain.RpcUrl, key = buyer.Key, token = TestChain.Usdc.Address.ToString(), units = 250_000 }));

        Assert.Equal(("My Agent", 15), ((string)got["agent"]["name"], (int)got["agent"]["depositRequiredWithinMinutes"]));
        Assert.Contains("insufficient_balance", (string)got["unfunded"], StringComparison.OrdinalIgnoreCase);
        Assert.NotEmpty(got["result"].AsObject());
        Assert.Equal(((string)got["agent"]["uuid"], 24.9m), ((string)got["balance"]["uuid"], (decimal)got["balance"]["availableUsdCents"]));
        Assert.Equal(
            """[{"chain":"base-sepolia","token":"USDC","availableCents":24.9,"availableUsd":"0.249","depositedUsd":"0.25","spentUsd":"0.001"}]""",
            got["balance"]["wallets"].ToJsonString());
        Assert.Equal([("usage", 0.1m), ("deposit", 25m)], got["history"]["transactions"].AsArray().Select(entry => ((string)entry["type"], (decimal)entry["amountUsdCents"])));
        var receipt = Assert.Single(await scene.ReceiptsAsync());
        Assert.Equal(("balance_deposit", (string)got["wallet"]["address"], 250_000), (receipt.Tool, receipt.Payer.ToString(), await scene.RevenueAsync()));
        Assert.Equal(receipt.Settlement.Transaction.ToWire(), (string)Assert.Single(got["deposits"]["transactions"].AsArray())["txHash"]);
    }

    [Fact]
    public async Task A_sweep_outlives_its_instance_and_rivals_and_what_arrives_meanwhile_is_credited_once()
    {
        await using var scene = await StartAsync(Mining.Live);
        var (dying, one, two) = (await ShopProcess.StartAsync(scene), await scene.OpenAsync(), await scene.OpenAsync());
        var account = await one.RegisterAsync();
        var address = await one.AddressAsync(account);
        await scene.Chain.PauseMiningAsync();
        await scene.Chain.SetBalanceAsync(address, 100_000);
        var asked = dying.SeenAsync(account);
        await scene.InPoolAsync(1);
        await dying.DisposeAsync();
        await Task.WhenAny(asked);

        await scene.Chain.SetBalanceAsync(address, 130_000);
        var meanwhile = await Task.WhenAll(one.SeenAsync(account), two.SeenAsync(account));
        Assert.All(meanwhile, reply => Assert.Equal(("0.00", "0.13"), (reply["availableUsd"], reply["pendingUsd"])));
        Assert.Equal(1, await scene.TransactionsAsync());

        await scene.Chain.ResumeMiningAsync();
        await Eventually.TrueAsync(async () => await scene.RevenueAsync() == 100_000);
        var clock = new ShiftedClock { Shift = TimeSpan.FromSeconds(15) };
        var heir = await scene.OpenAtAsync(clock);
        await Eventually.TrueAsync(async () =>
        {
            await Task.WhenAll(heir.RunTimerAsync(), one.RunTimerAsync(), two.BalanceAsync(account));
            return await one.AvailableAsync(account.Id) >= 130_000;
        });

        Assert.Equal((130_000, 130_000, 0), (await one.AvailableAsync(account.Id), await scene.RevenueAsync(), await scene.Chain.BalanceOfAsync(address)));
        Assert.Equal(["100000", "30000"], (await scene.ReceiptsAsync()).Select(receipt => receipt.Amount.ToWire()).Order());
        var audit = await new AuditCommand(scene.Configuration).RunAsync();
        Assert.Equal(0, audit.Exit);
        Assert.Contains("2 receipts, 2 payments to our payee", audit.Output);
    }

    [Fact]
    public async Task A_sweep_that_fails_on_the_chain_credits_nothing_and_a_later_one_does()
    {
        await using var scene = await StartAsync(Mining.Live);
        var shop = await scene.OpenAsync();
        var account = await shop.RegisterAsync();
        var address = await shop.AddressAsync(account);
        await scene.Chain.PauseMiningAsync();
        await scene.Chain.SetBalanceAsync(address, 100_000);
        var asked = shop.SeenAsync(account);
        await scene.InPoolAsync(1);

        // As if a reorganization had undone a part of the deposit.
        await scene.Chain.SetBalanceAsync(address, 40_000);
        await scene.Chain.ResumeMiningAsync();

        Assert.Equal("0.00", (await asked)["availableUsd"]);
        var credited = await Eventually.GetAsync(() => shop.BalanceAsync(account), reply => reply["availableUsd"] != "0.00");
        Assert.Equal(("0.04", 40_000), (credited["availableUsd"], await scene.RevenueAsync()));
    }

    [Fact]
    public async Task Dust_waits_an_old_secret_still_sweeps_and_a_dead_node_does_not_hide_the_balance()
    {
        await using var scene = await StartAsync();
        var before = await scene.OpenAsync();
        var account = await before.RegisterAsync();
        var address = await before.AddressAsync(account);
        scene.Settings["Deposits:Secret"] = AccountCalls.Secret + " too";
        var forgetful = await scene.OpenAsync();
        scene.Settings["Deposits:OldSecrets"] = AccountCalls.Secret;
        var tap = await scene.TapChainAsync();
        var after = await scene.OpenAsync();

        await scene.Chain.SetBalanceAsync(address, 9_999);
        await before.RunTimerAsync();
        Assert.Equal(("0.009999", 0), ((await before.SeenAsync(account))["pendingUsd"], await scene.TransactionsAsync()));
        Assert.Equal(address, await before.AddressAsync(account));
        Assert.Contains("USDC on base-sepolia", (await before.GenerateAsync(account, """{"chain":"polygon","token":"USDC"}"""))["error"]);
        Assert.Equal("token", (await before.GenerateAsync(account, """{"chain":"eip155:84532","token":"USDT"}"""))["field"]);

        await scene.Chain.SetBalanceAsync(address, 10_000);
        await forgetful.RunTimerAsync();
        Assert.Contains("Tollgate__Deposits__OldSecrets", scene.Logs.ToString());
        Assert.NotEqual(address, await after.AddressAsync(account));
        await after.RunTimerAsync();
        await Eventually.TrueAsync(async () => await after.AvailableAsync(account.Id) > 0);

        tap.Answer(new TappedReply(500, ""));
        var blind = await after.BalanceAsync(account);
        Assert.Equal(("0.01", null), (blind["availableUsd"], blind["pendingUsd"]));
    }

    [Fact]
    public async Task A_turn_is_bounded_always_has_the_newest_addresses_and_comes_round_to_all()
    {
        await using var store = new Simulation.MemoryStore();
        var book = new DepositBook(store);
        var all = Enumerable.Range(1, 100).Select(i => new DepositAddress($"a{i}", Address.Parse($"0x{i:x39}0"), DateTimeOffset.UnixEpoch.AddDays(i))).ToList();
        await Task.WhenAll(all.Select(book.AddAsync));

        List<DepositAddress>[] turns = [await book.TakeTurnAsync(default), await book.TakeTurnAsync(default), await book.TakeTurnAsync(default), await book.TakeTurnAsync(default)];

        Assert.Equal([64, 64, 36, 64], turns.Select(turn => turn.Count));
        Assert.All(turns, turn => Assert.Contains(all[^1], turn));
        Assert.Empty(all.Except(turns.SelectMany(turn => turn)));
    }

    [Fact]
    public async Task The_timer_reads_many_addresses_in_a_few_calls()
    {
        await using var scene = await StartAsync();
        var tap = await scene.TapChainAsync();
        var shop = await scene.OpenAsync();
        await Task.WhenAll(Enumerable.Range(0, 300).Select(i => shop.Get<DepositBook>().AddAsync(new($"a{i}", TestChain.NewAddress(), DateTimeOffset.UnixEpoch))));

        await shop.Get<DepositSweeper>().RunAsync(default);

        Assert.InRange(tap.Requests.Count(request => request.Method == "eth_call"), 3, 30);
    }

    // A change of the derivation would strand whatever is sent to the addresses that were given out.
    [Fact]
    public void The_derivation_is_fixed() =>
        Assert.Equal(Wallet.FromPrivateKey("5186b4ddb9ef6188bfb8044c28590bd71ec32ac2d143244448085d9b0e2230b8").Address, new DepositKeys(AccountCalls.Secret, []).AddressOf("account"));

    private static async Task<Scene> StartAsync(Mining mining = null)
    {
        var scene = await Scene.StartAsync(mining: mining);
        scene.Settings["Deposits:Secret"] = AccountCalls.Secret;
        return scene;
    }
}
