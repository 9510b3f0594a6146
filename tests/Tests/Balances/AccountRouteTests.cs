using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Tests.Ops;
using Tollgate.Tests.Paying;

namespace Tollgate.Tests;

/// <summary>Registering, keys, top-ups and statements.</summary>
public sealed class AccountRouteTests
{
    [Fact]
    public async Task A_top_up_is_credited_once_and_a_stranger_who_copies_it_gains_nothing()
    {
        await using var scene = await Scene.StartAsync();
        var (shop, other, buyer) = (await scene.OpenAsync(), await scene.OpenAsync(), await scene.Chain.NewBuyerAsync());
        var (owner, stranger) = (await shop.RegisterAsync(), await shop.RegisterAsync());
        var payment = buyer.Sign(TestChain.OfferTo(scene.Seller, 50_000));

        var underpaid = await shop.TopUpAsync(owner, payment, "0.06");
        var replies = await Task.WhenAll(shop.TopUpAsync(owner, payment), other.TopUpAsync(owner, payment), other.TopUpAsync(owner, payment, "0.050"));
        var copied = await other.TopUpAsync(stranger, payment);
        var run = await PayRun.OfAsync(buyer.Key, [$"{shop.Url}/api/v1/topup", "-H", $"X-API-Key: {owner.Key}", "-d", """{"amountUsd":0.012345}"""]);
        await shop.PostAsync("/probe", headers: owner.Bearer);

        Assert.Equal((402, 409, PayExit.Success), (underpaid.Status, copied.Status, run.Exit));
        Assert.All(replies, reply => Assert.Equal((200, "0.05", replies[0].Text), (reply.Status, reply["creditedUsd"], reply.Text)));
        Assert.Equal((62_345, 0), (await scene.RevenueAsync(), await shop.AvailableAsync(stranger.Id)));
        var balance = await other.BalanceAsync(owner);
        Assert.Equal(("6.1345", "0.061345", "0.062345", "0.001"), (balance["availableUsdCents"], balance["availableUsd"], balance["totalDepositedUsd"], balance["totalSpentUsd"]));
        var page = await other.GetAsync("/api/v1/transactions?limit=1&offset=2", owner.Bearer);
        var first = Assert.Single(page.Json["transactions"].AsArray());
        Assert.Equal(("3", 1, 5m, replies[0].Transaction), (page["total"], (int)first["id"], (decimal)first["amountUsdCents"], (string)first["txHash"]));
        Assert.Equal("0", (await shop.GetAsync("/api/v1/transactions?type=gas_sponsored", owner.Bearer))["total"]);
        Assert.DoesNotContain("balance_topup", (await shop.GetAsync("/entrypoints")).Text);
        Assert.DoesNotContain(owner.Key[^40..], scene.Logs.ToString());
    }

    [Fact]
    public async Task A_wallet_that_has_no_account_yet_reads_its_statements_and_funds_it()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["Deposits:Secret"] = AccountCalls.Secret;
        var (shop, payer) = (await scene.OpenAsync(), await scene.Chain.NewBuyerAsync());
        var (paying, depositing) = (TokenOf(Buyer.Random()), TokenOf(Buyer.Random()));

        var empty = await shop.BalanceAsync(paying);
        Assert.Equal(("0.00", "0"), (empty["availableUsd"], (await shop.GetAsync("/api/v1/transactions", paying.Bearer))["total"]));
        Assert.Equal(empty["uuid"], (await shop.TopUpAsync(paying, payer.Sign(TestChain.OfferTo(scene.Seller, 50_000))))["uuid"]);
        await scene.Chain.SetBalanceAsync(await shop.AddressAsync(depositing), 20_000);

        var credited = await Eventually.GetAsync(() => shop.BalanceAsync(depositing), reply => reply["availableUsd"] != "0.00");
        Assert.Equal(("0.05", "0.02"), ((await shop.BalanceAsync(paying))["availableUsd"], credited["availableUsd"]));

        TestAccount TokenOf(Buyer holder) => new(Account.IdOfWallet(holder.Address.Lower), WalletToken.Make(new(holder.Address, scene.Seller, 0, 0, "nonce", 0, 1), holder.Wallet));
    }

    [Fact]
    public async Task Bad_requests_are_told_the_fix_before_anything_is_signed()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["RateLimit:AccountsPerMinute"] = "1";
        var shop = await scene.OpenAsync();
        var account = await shop.RegisterAsync();
        (string Path, string Body, int Status, string Says)[] cases =
        [
            ("agents/register", """{"name":"second"}""", 429, "new accounts"),
            ("agents/register", """{"name":" "}""", 400, "name is empty"),
            ("agents/register", $$"""{"name":"{{new string('n', 101)}}"}""", 400, "at most 100"),
            ("topup", "{}", 400, "amountUsd is missing"),
            ("topup", """{"amountUsd":"0,05"}""", 400, "must be a number"),
            .. new[] { "0", "-1", "0.009999", "1000.01", "0.0500001", "7e28" }.Select(amount => ("topup", $$"""{"amountUsd":{{amount}}}""", 400, "from 0.01 to 1000")),
            ("wallets/generate", """{"chain":"base-sepolia"}""", 404, "Tollgate__Deposits__Secret"),
            ("transactions?limit=0", null, 400, "limit must be"),
            ("transactions?offset=10001", null, 400, "offset must be"),
            ("transactions?type=gift", null, 400, "deposit, usage, refund"),
        ];

        foreach (var (path, body, status, says) in cases)
        {
            var reply = await ShopClient.SendAsync(shop.Request($"/api/v1/{path}", body, account.Bearer));
            Assert.True(reply.Status == status && reply["error"].Contains(says), $"{path} {body}: {reply}");
        }

        Assert.Equal("KEY_REQUIRED", (await shop.PostAsync("/api/v1/topup", """{"amountUsd":"0.05"}"""))["code"]);
        Assert.Equal("KEY_REQUIRED", (await shop.GetAsync("/api/v1/balance", ("Authorization", "Bearer placeholder")))["code"]);
        Assert.Equal("INVALID_KEY", (await shop.BalanceAsync(account with { Key = account.Key[..^40] + new string('0', 40) }))["code"]);
    }

    [Fact]
    public async Task The_holder_and_the_operator_replace_and_revoke_a_key_and_the_balance_stays()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["OperatorKey"] = "the-key-of-the-operator";
        var (shop, other) = (await scene.OpenAsync(), await scene.OpenAsync());
        var (first, asOperator) = (await shop.NewAccountAsync(5000), ("Authorization", "Bearer the-key-of-the-operator"));
        var path = $"/ops/accounts/{Guid.Parse(first.Id)}";

        var raced = await Task.WhenAll(new[] { shop, other }.Select(each => each.CallAsync(HttpMethod.Post, "/api/v1/agents/key", first.Bearer)));
        var second = first with { Key = Assert.Single(raced, reply => reply.Status == 200)["apiKey"] };
        Assert.Equal((401, 200), (await SpendAsync(first), await SpendAsync(second)));

        await other.CallAsync(HttpMethod.Delete, "/api/v1/agents/key", second.Bearer);
        Assert.Equal((401, 401), (await SpendAsync(second), (await shop.CallAsync(HttpMethod.Put, $"{path}/key", second.Bearer)).Status));

        var third = first with { Key = (await other.CallAsync(HttpMethod.Put, $"{path}/key", asOperator))["apiKey"] };
        Assert.Equal(200, await SpendAsync(third));

        await other.CallAsync(HttpMethod.Delete, $"{path}/key", asOperator);
        Assert.Equal((401, "0.003"), (await SpendAsync(third), (await shop.GetAsync(path, asOperator))["availableUsd"]));
        Assert.Equal(404, (await shop.CallAsync(HttpMethod.Put, $"/ops/accounts/{Guid.NewGuid()}/key", asOperator)).Status);

        async Task<int> SpendAsync(TestAccount account) => (await shop.PostAsync("/probe", headers: account.Bearer)).Status;
    }

    [Fact]
    public async Task Unfunded_accounts_expire_and_money_that_comes_late_brings_its_account_back()
    {
        await using var scene = await Scene.StartAsync(mining: Mining.Live);
        (scene.Settings["Settlement:WaitSeconds"], scene.Settings["Deposits:Secret"]) = ("1", AccountCalls.Secret);
        var clock = new ShiftedClock { Shift = TimeSpan.FromHours(1) };
        var (shop, later) = (await scene.OpenAsync(), await scene.OpenAtAsync(clock));
        var (idle, paying, depositing) = (await shop.RegisterAsync(), await shop.RegisterAsync(), await shop.RegisterAsync());
        var (address, payment) = (await shop.AddressAsync(depositing), (await scene.Chain.NewBuyerAsync()).Sign(TestChain.OfferTo(scene.Seller, 50_000)));
        await scene.Chain.PauseMiningAsync();
        Assert.Equal(503, (await shop.TopUpAsync(paying, payment)).Status);

        await later.Get<UnfundedAccounts>().RunAsync(default);

        Assert.Null(await shop.Get<AccountBook>().FindAsync(idle.Id));
        Assert.Empty(await scene.RowsAsync<string>(UnfundedAccounts.Table));
        Assert.All(await Task.WhenAll(new[] { idle, paying, depositing }.Select(later.BalanceAsync)), reply => Assert.Equal("INVALID_KEY", reply["code"]));
        await scene.Chain.SetBalanceAsync(address, 9_999);
        await Eventually.GetAsync(() => later.BalanceAsync(depositing), reply => reply["code"] == "DEPOSIT_PENDING");

        await scene.Chain.ResumeMiningAsync();
        await scene.Chain.SetBalanceAsync(address, 20_000);
        await shop.RunTimerAsync();
        await Eventually.TrueAsync(async () => await shop.AvailableAsync(paying.Id) + await shop.AvailableAsync(depositing.Id) == 70_000);
        Assert.Equal(("0.05", "0.02"), ((await later.BalanceAsync(paying))["availableUsd"], (await later.BalanceAsync(depositing))["availableUsd"]));
    }
}
