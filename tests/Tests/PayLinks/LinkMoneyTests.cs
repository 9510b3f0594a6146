using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.PayLinks;

public sealed class LinkMoneyTests
{
    [Fact]
    public async Task A_card_buys_its_own_call_once_and_a_balance_with_the_rest()
    {
        await using var links = await LinkShop.StartAsync();
        var (shop, other, probe) = (await links.OpenAsync(), await links.OpenAsync(), links.Scene.Probe);
        links.Stripe.LoseNextReply = true;
        var (link, unpaid) = (await shop.LinkAsync(), await shop.LinkAsync());
        var session = links.Stripe.Pay(link.Url);
        Assert.Equal((3, 2, 50L), (links.Stripe.Forms.Count, links.Stripe.Sessions.Count, (long)session["amount_total"]));
        Assert.All(links.Stripe.Forms, form => Assert.False(form.Contains("hello") || form.Contains(link.Id), form));

        Assert.Equal("payment_pending", (await other.ConfirmAsync(unpaid.Id)).Code());
        Assert.Equal("payment_id_not_found", (await other.ConfirmAsync(link.Id, "costly")).Code());
        Assert.Equal("payment_id_not_found", (await other.ConfirmAsync(((string)session["client_reference_id"]).Replace("-", ""))).Code());
        Assert.Equal("payment_mismatch", (await other.CallAsync("resubmit", "probe", $$"""{"text":"other","payment_id":"{{link.Id}}"}""")).Code());
        probe.WhileRunning = _ => throw new ToolException("The upstream is down.", 502);
        Assert.Equal("TOOL_FAILED", (await other.ConfirmAsync(link.Id)).Code());

        probe.WhileRunning = _ => Task.CompletedTask;
        var results = await Task.WhenAll(Enumerable.Range(0, 8).Select(i => (i % 2 == 0 ? shop : other).ConfirmAsync(link.Id)));
        Assert.All(results, result => Assert.Equal((2, "0.499"), ((int)result.Body()["run"], (string)result.Balance()["availableUsd"])));

        var bearer = ("Authorization", $"Bearer {results[0].Balance()["apiKey"]}");
        Assert.Equal("0.498", (string)(await other.ResultAsync(McpCalls.Call(), bearer))["_meta"]["tollgate/usage"]["balanceRemainingUsd"]);
        Assert.Equal(200, (await shop.PostAsync("/api/v1/agents/key", "{}", bearer)).Status);
        Assert.Null((await shop.ConfirmAsync(link.Id)).Balance());
        Assert.Equal(401, (await shop.PostAsync("/probe", ShopClient.DefaultBody, bearer)).Status);

        var dear = await shop.LinkAsync("metered", """{"text":"a","times":1234}""");
        Assert.Equal(124, (long)links.Stripe.Pay(dear.Url)["amount_total"]);
        Assert.Equal("0.006", (string)(await shop.ConfirmAsync(dear.Id, "metered")).Balance()["availableUsd"]);

        foreach (var (field, value, code) in new (string, JsonNode, string)[] { ("amount_total", 49, "payment_failed"), ("currency", "jpy", "payment_failed"), ("payment_status", "unpaid", "payment_pending") })
        {
            var wrong = await shop.LinkAsync();
            links.Stripe.Pay(wrong.Url)[field] = value;
            Assert.Equal(code, (await shop.ConfirmAsync(wrong.Id)).Code());
        }

        Assert.Equal(4, probe.Runs);
    }

    [Fact]
    public async Task The_sweep_erases_text_and_keeps_money_that_was_never_confirmed()
    {
        await using var links = await LinkShop.StartAsync();
        var shop = await links.OpenAsync();
        var (paid, unpaid) = (await shop.LinkAsync(), await shop.LinkAsync());
        links.Stripe.Pay(paid.Url);
        links.Stripe.At(unpaid.Url)["status"] = "expired";
        Assert.Equal("payment_canceled", (await shop.ConfirmAsync(unpaid.Id)).Code());
        var ids = (await links.Scene.RowsAsync<PayLink>(LinkBook.Table)).ConvertAll(link => link.Id);

        // While Stripe cannot be asked, the arguments go but the links stay.
        (links.Stripe.IsDown, links.Clock.Shift) = (true, TimeSpan.FromHours(26));
        await shop.RunTimerAsync();
        Assert.Equal([null, null], await Task.WhenAll(ids.Select(id => shop.Get<ILedgerStore>().GetBlobAsync(LinkBook.ArgumentsOf(id), default))));
        Assert.Equal("payment_pending", (await shop.ConfirmAsync(paid.Id)).Code());

        (links.Stripe.IsDown, links.Clock.Shift) = (false, TimeSpan.FromHours(28));
        await shop.RunTimerAsync();
        Assert.Empty(await links.Scene.RowsAsync<PayLink>(LinkBook.Table));
        Assert.Empty(await links.Scene.RowsAsync<string>(LinkBook.DueTable));
        Assert.Null((await shop.ConfirmAsync(unpaid.Id)).Balance());
        var late = await shop.ConfirmAsync(paid.Id);
        Assert.Equal(("payment_id_not_found", "0.50", 0), (late.Code(), (string)late.Balance()["availableUsd"], links.Scene.Probe.Runs));
    }

    [Fact]
    public async Task A_wallet_pays_one_link_and_a_run_that_died_after_its_charge_is_made_good()
    {
        await using var links = await LinkShop.StartAsync(cards: false);
        var shop = await links.OpenAsync();
        var (link, other, payment) = (await shop.LinkAsync(), await shop.LinkAsync(), await links.Scene.NewPaymentAsync());
        var (path, id) = (new Uri(link.Url).AbsolutePath, link.Url.Split('/')[^1]);

        Assert.Equal(200, (await shop.PayToTheEndAsync(payment, path)).Status);
        Assert.Equal("""{"paid":true}""", (await shop.PayAsync(payment, path)).Text);
        Assert.Equal(409, (await shop.PayAsync(payment, new Uri(other.Url).AbsolutePath)).Status);
        Assert.Equal(("ALREADY_PAID", 404), ((await shop.PostAsync(path))["code"], (await shop.GetAsync("/pay/nothing")).Status));
        Assert.Equal("payment_pending", (await shop.ConfirmAsync(other.Id)).Code());

        await shop.Get<LinkBook>().ChangeAsync(id, stored => stored with { Run = new("dead", DateTimeOffset.UtcNow) });
        await shop.Get<AccountBook>().ChangeAsync(id, account => account.With(new Entry("dead", EntryKind.Usage, new Usd(Scene.Price), "probe"), DateTimeOffset.UtcNow));
        var result = await shop.ConfirmAsync(link.Id);
        Assert.Equal(("hello", null, 0, Scene.Price), ((string)result.Body()["text"], result.Balance(), await shop.AvailableAsync(id), await links.Scene.RevenueAsync()));

        links.Clock.Shift = TimeSpan.FromMinutes(70);
        Assert.Equal((410, "payment_canceled"), ((await shop.PostAsync(new Uri(other.Url).AbsolutePath)).Status, (await shop.ConfirmAsync(other.Id)).Code()));
        var done = await shop.Get<LinkBook>().FindAsync(id);
        links.Clock.Shift = TimeSpan.FromHours(26);
        await shop.RunTimerAsync();
        Assert.Null(await shop.Get<ILedgerStore>().GetBlobAsync(LinkBook.ResultOf(id, done.Run), default));
    }

    [Fact]
    public async Task A_result_that_went_out_during_an_outage_is_neither_refunded_nor_run_again()
    {
        await using var links = await LinkShop.StartAsync();
        var store = links.Scene.Own(new FlakyStore(new SqliteStore(links.Scene.Settings["Ledger:Path"])));
        var shop = await links.Scene.OpenAsync(services => services.AddSingleton<ILedgerStore>(store).AddSingleton<TimeProvider>(links.Clock));
        var link = await shop.LinkAsync();
        links.Stripe.Pay(link.Url);
        links.Scene.Probe.WhileRunning = _ => Task.FromResult(store.Refuses = row => row.Table == LinkBook.Table);

        var first = await shop.ConfirmAsync(link.Id);
        store.Refuses = _ => false;
        await Eventually.TrueAsync(async () => (await links.Scene.RowsAsync<PayLink>(LinkBook.Table))[0].ResultType is not null);
        links.Clock.Shift = TimeSpan.FromMinutes(20);
        var repeat = await shop.ConfirmAsync(link.Id);

        Assert.Equal((1, 1, "0.499"), ((int)first.Body()["run"], (int)repeat.Body()["run"], (string)repeat.Balance()["availableUsd"]));
    }

    [Fact]
    public async Task Only_a_valid_call_that_lacks_nothing_but_money_gets_a_link()
    {
        await using var links = await LinkShop.StartAsync();
        (links.Scene.Probe.Access, links.Scene.Settings["RateLimit:AccountsPerMinute"]) = (Access.AllOf(Access.SignedIn, Access.Paid), "2");
        var shop = await links.OpenAsync();
        links.Scene.Settings.Remove("PayLinks:Mode");
        var (off, account) = (await links.OpenAsync(), await shop.NewAccountAsync(1));

        Assert.Null((await off.LinkAsync()).Url);
        Assert.Null((await shop.LinkAsync("scripted")).Url);
        Assert.Null((await shop.CallAsync("x402", "probe")).Body()["payment_url"]);
        Assert.Equal("INSUFFICIENT_BALANCE", (await shop.ResultAsync(McpCalls.Call(), account.Bearer)).Code());
        Assert.True(JsonNode.DeepEquals(await off.ResultAsync(McpCalls.List), await shop.ResultAsync(McpCalls.List, account.Bearer)));
        Assert.Equal("INVALID_INPUT", (await shop.CallAsync("two-step", "probe", "{}")).Code());
        Assert.NotNull((await shop.ResultAsync(McpCalls.Call(arguments: "{}")))["structuredContent"]["accepts"]);
        Assert.Equal("BODY_TOO_LARGE", (await shop.CallAsync("two-step", "probe", $$"""{"text":"{{new string('a', 300_000)}}"}""")).Code());
        Assert.Contains("two-step, resubmit", (await shop.PostAsync("/mcp?payment=cash", McpCalls.List)).Text);
        Assert.Empty(links.Stripe.Sessions);

        links.Stripe.IsDown = true;
        Assert.Equal("UNAVAILABLE", (await shop.CallAsync("two-step", "probe")).Code());
        links.Stripe.IsDown = false;
        Assert.Equal("payment_required", (await shop.CallAsync("resubmit", "probe", """{"text":"a","payment_id":""}""")).Code());
        Assert.Equal("RATE_LIMITED", (await shop.CallAsync("two-step", "probe")).Code());
    }

    [Fact]
    public async Task Wrong_settings_are_reported_together()
    {
        await using var links = await LinkShop.StartAsync(cards: false);
        var settings = links.Scene.Settings;
        (settings["PayLinks:Mode"], settings["Stripe:SecretKey"], settings["Stripe:Minimum"], settings["Stripe:BaseUrl"]) = ("3", "pk_test_1", "0.1", "http://stripe.invalid");

        TollgateSettings.Inspect(links.Scene.Configuration(), [], out var problems);

        Assert.Equal(["Tollgate__PayLinks__Mode", "Tollgate__Stripe__SecretKey", "Tollgate__Stripe__BaseUrl", "Tollgate__Stripe__Minimum"], problems.Select(problem => problem.Split(' ')[0]));
    }
}
