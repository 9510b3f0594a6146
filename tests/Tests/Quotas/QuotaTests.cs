using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;

namespace Tollgate.Tests.Quotas;

public sealed class QuotaTests
{
    private const string FreeKey = "/api/v1/auth/free-key";
    private const string Upstream = "0123456789abcdef0123456789abcdef01234567";

    private static readonly (string, string) Elsewhere = (TrialShop.AddressHeader, "192.0.2.7");

    [Fact]
    public async Task A_demo_of_5_raced_by_30_at_two_instances_serves_exactly_5_an_hour_for_each_address()
    {
        await using var scene = await Scene.StartAsync(LedgerKind.Azurite);
        var clock = TrialShop.NewClock();
        TestShop[] shops = [await TrialShop.OpenAsync(scene, clock), await TrialShop.OpenAsync(scene, clock)];

        var replies = await Task.WhenAll(Enumerable.Range(0, 30).Select(call => shops[call % 2].GetAsync("/rows?demo=true")));

        Assert.Equal((5, 25), (replies.Count(reply => reply.Status == 200), replies.Count(reply => reply.Status == 429)));
        Assert.InRange(int.Parse(replies.First(reply => reply.Status == 429).Headers["Retry-After"], provider: null), 3000, 3600);
        Assert.Equal(200, (await shops[0].GetAsync("/rows?demo=true", Elsewhere)).Status);
        clock.Shift += TimeSpan.FromHours(1);
        Assert.Equal("4", (await shops[1].GetAsync("/rows?demo=true")).Headers[Trials.RemainingHeader]);
    }

    [Fact]
    public async Task A_demo_has_one_quota_on_every_surface_which_only_a_result_uses()
    {
        await using var scene = await Scene.StartAsync();
        var shop = await TrialShop.OpenAsync(scene, TrialShop.NewClock());
        const string Demo = """{"demo":true}""";

        Assert.NotNull((await shop.GetAsync("/openapi.json")).Json["paths"][FreeKey]?["get"]);
        Assert.Equal(402, (await shop.PostAsync("/rows", """{"demo":false}""")).Status);
        Assert.Equal(402, (await shop.PostAsync("/rows", """{"count":0}""")).Status);
        Assert.Equal("count", (await shop.PostAsync("/rows", """{"demo":true,"count":0}"""))["field"]);
        Assert.Equal("count", (await shop.PostAsync("/rows", """{"demo":true,"count":"many"}"""))["field"]);
        Assert.Equal(400, (await shop.PostAsync("/rows", """{"demo":true,"count":13}""")).Status);
        Assert.Equal(422, (await shop.PostAsync("/rows", """{"demo":true,"count":101}""")).Status);
        Assert.Equal("true", (await shop.PostAsync("/rows", Demo))["trial"]);
        Assert.Equal("true", (await shop.PostAsync("/entrypoints/rows/invoke", $$"""{"input":{{Demo}}}"""))["trial"]);
        Assert.Equal("true", (await shop.PostAsync("/entrypoints/rows/invoke?demo=1", "{}"))["trial"]);
        Assert.True((bool)(await shop.ResultAsync(McpCalls.Call("rows", Demo))).Body()["trial"]);
        Assert.Equal("0", (await shop.GetAsync("/rows?demo=True")).Headers[Trials.RemainingHeader]);
        Assert.Equal("QUOTA_EXCEEDED", (string)(await shop.ResultAsync(McpCalls.Call("rows", Demo))).Body()["code"]);
    }

    [Fact]
    public async Task A_free_key_has_a_daily_quota_and_is_never_stored()
    {
        await using var scene = await Scene.StartAsync();
        var clock = TrialShop.NewClock();
        var shop = await TrialShop.OpenAsync(scene, clock);
        var issued = await Task.WhenAll(Enumerable.Range(0, FreeKeys.KeysPerDay + 2).Select(_ => shop.GetAsync(FreeKey)));
        var keys = Array.FindAll(issued, reply => reply.Status == 200);
        var key = ("X-API-Key", keys[0]["api_key"]);

        Assert.Equal((FreeKeys.KeysPerDay, 2), (keys.Length, issued.Count(reply => reply.Status == 429)));
        Assert.Equal(("free", 100), (keys[0]["tier"], (int)keys[0].Json["limits"]["max_rows"]));
        Assert.Equal(200, (await shop.GetAsync(FreeKey, Elsewhere)).Status);
        Assert.Equal(422, (await shop.GetAsync("/rows?count=101", key)).Status);
        Assert.Equal("true", (await shop.GetAsync("/rows", key))["trial"]);
        Assert.Equal("true", (await shop.PostAsync("/entrypoints/rows/invoke", "{}", ("Authorization", $"Bearer {key.Item2}")))["trial"]);
        Assert.True((bool)(await shop.ResultAsync(McpCalls.Call("rows", "{}"), key)).Body()["trial"]);
        Assert.Equal(429, (await shop.GetAsync("/rows", key, Elsewhere)).Status);
        Assert.Equal(200, (await shop.GetAsync("/rows", ("X-API-Key", keys[1]["api_key"]))).Status);
        Assert.Equal(401, (await shop.GetAsync("/rows", ("X-API-Key", key.Item2[..^8] + "00000000"))).Status);
        Assert.Equal(402, (await shop.PostAsync("/probe", ShopClient.DefaultBody, key)).Status);
        Assert.DoesNotContain(key.Item2[^40..], scene.Traces());

        clock.Shift += TimeSpan.FromDays(1);
        Assert.Equal(200, (await shop.GetAsync("/rows", key)).Status);
        clock.Shift += FreeKeys.Lifetime;
        Assert.Equal("INVALID_KEY", (await shop.GetAsync("/rows", key))["code"]);
        await shop.RunTimerAsync();
        Assert.Empty(await scene.RowsAsync<object>(ExpiringRows.Table));
    }

    [Fact]
    public async Task An_own_key_replaces_payment_but_a_placeholder_or_one_of_ours_does_not()
    {
        await using var scene = await Scene.StartAsync();
        var operatorKey = scene.Settings["OperatorKey"] = new string('a', 40);
        var shop = await TrialShop.OpenAsync(scene, TimeProvider.System);
        var account = await shop.NewAccountAsync(Scene.Price);

        Assert.Equal("short", (await shop.GetAsync("/rows", ("X-Upstream-Key", "short")))["upstream_key"]);
        Assert.Equal(Upstream, (await shop.PostAsync("/entrypoints/rows/invoke", "{}", ("X-API-Key", Upstream), account.Bearer))["upstream_key"]);
        Assert.Equal(Upstream, (string)(await shop.ResultAsync(McpCalls.Call("rows", "{}"), ("Authorization", $"Bearer {Upstream}"))).Body()["upstream_key"]);
        foreach (var other in new[] { "not-used", $"{Upstream}!", operatorKey, account.Key[..^1], $"app-sk-{Upstream}", $"sk-free-{Upstream}" })
        {
            Assert.Equal(402, (await shop.GetAsync("/rows", ("Authorization", $"Bearer {other}"))).Status);
        }

        Assert.Equal(400, (await shop.GetAsync("/rows", ("X-Upstream-Key", account.Key))).Status);
        Assert.Equal(400, (await shop.GetAsync("/rows", ("X-Upstream-Key", new string('k', 513)))).Status);
        var prepaid = await shop.GetAsync("/rows", account.Bearer);
        Assert.Equal((200, null, 0), (prepaid.Status, prepaid["upstream_key"], await shop.AvailableAsync(account.Id)));

        var freeKey = ("X-API-Key", (await shop.GetAsync(FreeKey))["api_key"]);
        var paid = await ShopClient.SendAsync((await scene.NewPaymentAsync()).AddTo(shop.Request("/rows", """{"count":500}""", freeKey), 2));
        Assert.Equal(("false", Scene.Price), (paid["trial"], await scene.RevenueAsync()));

        scene.Probe.WhileRunning = _ => throw new InvalidOperationException(Upstream);
        Assert.Equal(500, (await shop.GetAsync("/rows", ("X-Upstream-Key", Upstream))).Status);
        Assert.DoesNotContain(Upstream, scene.Traces());
    }

    [Fact]
    public void A_rule_that_cannot_work_is_a_problem_at_start_up() => Assert.All(
        [
            Access.Demo(0, TimeSpan.FromHours(1)), Access.Demo(5, TimeSpan.Zero), Access.FreeKey(1001),
            Access.OwnKey("two words"), Access.OwnKey("X-Key", "["), Access.OwnKey("X-API-KEY"), Access.AllOf(Access.FreeKey(1), Access.Payment),
        ],
        rule => Assert.Single(rule.Check(null)));
}
