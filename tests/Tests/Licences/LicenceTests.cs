using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using static Tollgate.Tests.LicenceShop;

namespace Tollgate.Tests;

[Collection(nameof(LicenceShop))]
public sealed class LicenceTests(LicenceShop shop) : IDisposable
{
    private const string Header = "X-Licence";

    public void Dispose() => shop.Reset();

    [Fact]
    public async Task A_licence_opens_the_tool_until_it_ends_or_is_revoked()
    {
        var buyer = await shop.Scene.Chain.NewBuyerAsync();
        shop.Scene.Probe.Script = call =>
        {
            call.Charge(0);
            return null;
        };

        var bought = await shop.BuyAsync(shop.Sign(buyer, DayPrice));
        var token = bought.Headers[Header];
        var claims = Claims(token);

        Assert.Equal(("hello", TestChain.OneDollar - DayPrice), (bought["text"], await shop.Scene.Chain.BalanceOfAsync(buyer.Address)));
        Assert.Equal((buyer.Address.Lower, bought.Transaction, 86_400), ((string?)claims["sub"], (string?)claims["paid"]!["tx"], (long)claims["exp"]! - (long)claims["iat"]!));
        Assert.Contains("Does what the test says. $0.005", (await shop.Two.GetAsync("/llms.txt")).Text);
        Assert.Equal("""["view","remix"]""", claims["rights"]!.ToJsonString());
        Assert.Equal(200, (await shop.CallAsync((Header, token))).Status);
        Assert.Equal(200, (await shop.Two.PostAsync("/entrypoints/scripted/invoke", """{"input":{"text":"a"}}""", ("Authorization", $"Bearer {token}"))).Status);
        Assert.InRange((long)(await shop.Two.GetAsync($"/facilitator/verify?jwt={token}")).Json["expires_in"]!, 86_000, 86_400);

        shop.Clock.Shift = TimeSpan.FromDays(1);
        var expired = await shop.CallAsync((Header, token));
        shop.Clock.Shift = default;
        await shop.OperateAsync(HttpMethod.Delete, $"/ops/licences/{claims["jti"]}");
        var revoked = await shop.CallAsync((Header, token));

        Assert.Equal((402, "licence_expired", 402, "licence_revoked"), (expired.Status, expired["error"], revoked.Status, revoked["error"]));
        Assert.Equal("false", (await shop.Two.GetAsync($"/facilitator/verify?jwt={token}"))["valid"]);
    }

    [Fact]
    public async Task Ten_uses_serve_ten_calls_across_instances_and_a_failed_run_is_not_one()
    {
        var token = (await shop.BuyAsync(shop.Sign(await shop.Scene.Chain.NewBuyerAsync(), PackPrice))).Headers[Header];
        shop.Scene.Probe.Script = _ => throw new ToolException("No.");
        var failed = await shop.CallAsync((Header, token));
        shop.Reset();
        var before = shop.Scene.Probe.Runs;

        var replies = await Task.WhenAll(Enumerable.Range(0, 30).Select(i => (i % 2 == 0 ? shop.One : shop.Two).PostAsync("/scripted", ShopClient.DefaultBody, (Header, token))));

        Assert.Equal((422, "9"), (failed.Status, failed.Headers["X-Licence-Uses-Left"]));
        Assert.Equal((9, 9), (replies.Count(reply => reply.Status == 200), shop.Scene.Probe.Runs - before));
        Assert.Equal("licence_used_up", (await shop.CallAsync((Header, token)))["error"]);
    }

    [Fact]
    public async Task Uses_that_a_dead_instance_held_come_back()
    {
        var token = await shop.GrantAsync(Holder.Solana(), "pack");
        await Task.WhenAll(Enumerable.Range(0, 10).Select(i =>
            shop.One.Get<LicenceBook>().ReserveAsync((string)Claims(token)["jti"]!, new LicenceUse($"{i}", DateTimeOffset.UtcNow.AddMinutes(1)))));

        var busy = await shop.CallAsync((Header, token));
        shop.Clock.Shift = TimeSpan.FromMinutes(2);

        Assert.Equal((429, "9"), (busy.Status, (await shop.CallAsync((Header, token))).Headers["X-Licence-Uses-Left"]));
    }

    [Fact]
    public async Task A_repeat_gives_the_licence_only_with_the_identifier_or_the_wallets_proof()
    {
        var buyer = await shop.Scene.Chain.NewBuyerAsync();
        var (bare, named) = (shop.Sign(buyer, PackPrice), shop.Sign(buyer, DayPrice) with { Identifier = "pay_0123456789abcdef" });
        var first = await Task.WhenAll(shop.BuyAsync(bare), shop.BuyAsync(named));

        Reply[] strangers = [await shop.BuyAsync(bare), await shop.BuyAsync(named with { Identifier = null }), await shop.BuyAsync(bare, Meta(await shop.ProofAsync(Holder.Solana())))];
        Reply[] own = [await shop.BuyAsync(bare, Meta(await shop.ProofAsync(Holder.Of(buyer)))), await shop.BuyAsync(named)];

        Assert.All(strangers, reply => Assert.Equal((409, false, false), (reply.Status, reply.Headers.ContainsKey(Header), reply.Text.Contains("hello"))));
        Assert.Equal(first.Select(Essence), own.Select(Essence));
        Assert.Equal("9", own[0].Headers["X-Licence-Uses-Left"]);
        Assert.Equal((2, TestChain.OneDollar - PackPrice - DayPrice), ((await shop.HeldAsync(buyer.Address.Lower)).Count, await shop.Scene.Chain.BalanceOfAsync(buyer.Address)));

        static (string, string?) Essence(Reply reply) => (reply.Text, (string?)Claims(reply.Headers[Header])["jti"]);
    }

    [Fact]
    public async Task No_licence_comes_of_a_failed_run_or_a_payment_that_does_not_settle()
    {
        var buyer = await shop.Scene.Chain.NewBuyerAsync();
        shop.Scene.Probe.Script = _ => throw new ToolException("No.");
        var failed = await shop.BuyAsync(shop.Sign(buyer, DayPrice));
        shop.Reset();
        var payment = shop.Sign(buyer, DayPrice);
        shop.Scene.Probe.WhileRunning = _ => shop.Scene.Chain.CancelAsync(buyer, payment);

        var unsettled = await shop.BuyAsync(payment);

        Assert.Equal((422, 402, "r402/v1"), (failed.Status, unsettled.Status, unsettled["profile"]));
        Assert.Empty(await shop.HeldAsync(buyer.Address.Lower));
    }

    [Fact]
    public async Task A_purchase_that_settles_after_its_instance_has_gone_is_a_whole_licence_and_no_refund()
    {
        await using var scene = await Scene.StartAsync(mining: Cli.Mining.Instant);
        foreach (var (name, value) in shop.Scene.Settings.Where(pair => pair.Key.StartsWith("Licences", StringComparison.Ordinal)))
        {
            scene.Settings[name] = value;
        }

        (scene.Settings["Settlement:WaitSeconds"], scene.Probe.Access) = ("1", Access.Licence("pro"));
        var (first, second) = (await scene.OpenAsync(), await scene.OpenAsync(services => services.AddSingleton<TimeProvider>(shop.Clock)));
        var payment = (await scene.Chain.NewBuyerAsync()).Sign(TestChain.OfferTo(scene.Seller, PackPrice));
        Task<Licence?> FindAsync() => second.Get<LicenceBook>().FindAsync(payment.Authorization.From.Lower, "pro");
        await scene.Chain.PauseMiningAsync();

        Assert.Equal((503, null), ((await first.PayAsync(payment, "/scripted")).Status, await FindAsync()));

        await first.DisposeAsync();
        await scene.Chain.ResumeMiningAsync();
        await Eventually.TrueAsync(async () =>
        {
            shop.Clock.Shift += TimeSpan.FromMinutes(4);
            await second.RunTimerAsync();
            return await FindAsync() is { UsesLeft: 10 };
        });
        Assert.Equal((PackPrice, 0), (await scene.RevenueAsync(), await second.WalletBalanceAsync(payment)));
    }

    [Fact]
    public async Task A_solana_wallet_holds_what_an_evm_wallet_pays_for()
    {
        var (buyer, holder) = (await shop.Scene.Chain.NewBuyerAsync(), Holder.Solana());
        var proof = await shop.ProofAsync(holder);
        var lookup = JsonSerializer.Serialize(new { sku = "pro", walletAddress = holder.Address });
        Assert.Equal((402, 404), ((await shop.CallAsync(Meta(proof))).Status, (await shop.Two.PostAsync("/facilitator/license", lookup)).Status));

        await shop.BuyAsync(shop.Sign(buyer, DayPrice), Meta(proof));
        var (verdict, used) = (await VerifyAsync(proof), await shop.CallAsync(Meta(proof)));

        Assert.Equal(("true", holder.Address, holder.Address), (verdict["isValid"], verdict["payer"], (string?)Claims(used.Headers[Header])["sub"]));
        Assert.Equal((long)Claims((string)verdict.Json["receipt"]!["jwt"]!)["exp"]! * 1000, (long)(await shop.Two.PostAsync("/facilitator/license", lookup)).Json["license"]!["expirationDate"]!);
        Assert.Equal("licence_required", (await VerifyAsync(await shop.ProofAsync(Holder.Of(buyer))))["invalidReason"]);
        shop.Clock.Shift = TimeSpan.FromHours(1);
        Assert.Equal(("proof_expired", 401), ((await VerifyAsync(proof))["invalidReason"], (await shop.CallAsync(Meta(proof))).Status));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Only_the_holders_own_signature_or_token_opens_a_licence(bool solana)
    {
        var (holder, other) = solana ? (Holder.Solana(), Holder.Solana()) : (Holder.Of(Buyer.Random()), Holder.Of(Buyer.Random()));
        var token = await shop.GrantAsync(holder);
        var buyer = await shop.Scene.Chain.NewBuyerAsync();
        var forged = await shop.ProofAsync(holder with { Sign = other.Sign });
        var stretched = await shop.ProofAsync(holder);
        stretched["challengeId"] = $"{DateTimeOffset.UtcNow.AddHours(9).ToUnixTimeSeconds()}-{((string)stretched["challengeId"]!).Split('-')[1]}";
        var (parts, theirs) = (token.Split('.'), (await shop.GrantAsync(other)).Split('.'));

        var selfMade = await shop.CallAsync(SelfMade("pro", hours: 1));
        Reply[] refused =
        [
            await shop.CallAsync(Meta(forged)), await shop.CallAsync(Meta(stretched)), await shop.BuyAsync(shop.Sign(buyer, DayPrice), Meta(forged)),
            await shop.CallAsync(Meta(new { sku = "pro", payerPubkey = holder.Address })), await shop.CallAsync(("X-PAYMENT-META", "not base64!")),
            await shop.CallAsync(SelfMade("pro", hours: 48)), await shop.CallAsync(SelfMade("other", hours: 1)), await shop.CallAsync((Header, $"{parts[0]}.{parts[1]}.{theirs[2]}")),
        ];

        Assert.Equal((200, false, "true"), (selfMade.Status, selfMade.Headers.ContainsKey(Header), (await VerifyAsync(await shop.ProofAsync(holder)))["isValid"]));
        Assert.All(refused, reply => Assert.Equal(401, reply.Status));
        Assert.Equal(("invalid_proof", TestChain.OneDollar), ((await VerifyAsync(forged))["invalidReason"], await shop.Scene.Chain.BalanceOfAsync(buyer.Address)));

        (string, string) SelfMade(string signedSku, int hours)
        {
            var message = FormattableString.Invariant($"{signedSku}:{DateTime.UtcNow.AddHours(hours):yyyy-MM-dd'T'HH:mm:ss.fff'Z'}");
            return Meta(new { sku = "pro", payerPubkey = holder.Address, signature = holder.Sign(message), message });
        }
    }

    [Fact]
    public async Task Over_mcp_a_tier_is_picked_bought_and_used()
    {
        var payment = shop.Sign(await shop.Scene.Chain.NewBuyerAsync(), PackPrice);

        var offer = (await CallAsync(new() { ["tollgate/tier"] = "pack" }))["structuredContent"]!;
        var bought = await CallAsync(new() { ["x402/payment"] = payment.ToJson() });
        var used = await CallAsync(new() { ["tollgate/licence"] = (string?)bought["_meta"]!["tollgate/licence"] });

        Assert.Equal(("3000", "r402/v1"), ((string?)offer["accepts"]![0]!["amount"], (string?)offer["extensions"]!["r402"]!["info"]!["profile"]));
        Assert.Equal(("hi", 8), ((string?)used["structuredContent"]!["text"], (int)(await shop.HeldAsync(payment.Authorization.From.Lower))[0]!["uses_left"]!));

        async Task<JsonNode> CallAsync(JsonObject meta) => (await shop.One.PostAsync(
            "/mcp", JsonSerializer.Serialize(new { jsonrpc = "2.0", id = 1, method = "tools/call", @params = new { name = "scripted", arguments = new { text = "hi" }, _meta = meta } }))).Json["result"]!;
    }

    [Fact]
    public async Task Beside_a_price_for_one_call_the_amount_says_what_is_bought()
    {
        await using var both = await shop.OpenAsync(Access.AnyOf(Access.Licence("pro"), Access.Paid));
        var (buyer, ask, tier) = (await shop.Scene.Chain.NewBuyerAsync(), await both.PostAsync("/scripted"), await both.PostAsync("/scripted?tier_id=DAY"));

        var paid = await Task.WhenAll(both.PayAsync(shop.Sign(buyer, Scene.Price), "/scripted"), both.PayAsync(shop.Sign(buyer, DayPrice), "/scripted"));

        Assert.Equal([("1000", "r402/v1"), ("5000", "r402/v1")], new[] { ask, tier }.Select(reply => ((string?)reply.Json["accepts"]![0]!["maxAmountRequired"], reply["profile"])));
        Assert.Equal([(200, false), (200, true)], paid.Select(reply => (reply.Status, reply.Headers.ContainsKey(Header))));
        Assert.Equal("tier_id must be one of day, pack.", (await both.PostAsync("/scripted?tier_id=year"))["error"]);
    }

    [Fact]
    public async Task A_balance_does_not_pay_in_place_of_a_licence_that_was_refused_or_asked_for()
    {
        await using var both = await shop.OpenAsync(Access.AnyOf(Access.Licence("pro"), Access.Paid));
        var (holder, account) = (Holder.Solana(), await both.NewAccountAsync(2 * Scene.Price));
        var (token, proof) = (await shop.GrantAsync(holder), Meta(await shop.ProofAsync(holder)));
        shop.Clock.Shift = TimeSpan.FromHours(2);

        int[] statuses = [await CallAsync(proof), await CallAsync((Header, token[..^8])), await CallAsync(("X-Licence-Tier", "pack")), await CallAsync((Header, token)), await CallAsync()];

        Assert.Equal([401, 401, 402, 200, 200], statuses);
        Assert.Equal(Scene.Price, await both.AvailableAsync(account.Id));

        async Task<int> CallAsync(params (string, string)[] headers) => (await both.PostAsync("/scripted", ShopClient.DefaultBody, [account.Bearer, .. headers])).Status;
    }

    [Fact]
    public async Task Over_mcp_a_caller_learns_what_a_call_cost_and_what_is_left()
    {
        var (token, account) = (await shop.GrantAsync(Holder.Solana(), "pack"), await shop.One.NewAccountAsync(3 * Scene.Price));

        var licensed = (await shop.One.ResultAsync(McpCalls.Call("scripted"), (Header, token)))["_meta"]?["tollgate/usage"];
        var prepaid = (await shop.One.ResultAsync(McpCalls.Call(), account.Bearer))["_meta"]?["tollgate/usage"];

        Assert.Equal(("9", true), ((string?)licensed?["licenceUsesLeft"], licensed?["licenceExpires"] is not null));
        Assert.Equal("""{"costUsd":"0.001","balanceRemainingUsd":"0.002"}""", prepaid?.ToJsonString());
    }

    [Fact]
    public async Task A_sign_in_proves_the_holder_too()
    {
        await using var members = await shop.OpenAsync(Access.AllOf(Access.Licence("pro"), Access.SignedIn));
        var (holder, payment) = (Holder.Of(Buyer.Random()), shop.Sign(await shop.Scene.Chain.NewBuyerAsync(), PackPrice));

        Reply[] replies = [await CallAsync(), await CallAsync(("PAYMENT-SIGNATURE", payment.Header())), await CallAsync()];

        Assert.Equal([(402, null), (200, "9"), (200, "8")], replies.Select(reply => (reply.Status, reply.Headers.GetValueOrDefault("X-Licence-Uses-Left"))));

        Task<Reply> CallAsync(params (string, string)[] headers)
        {
            var message = $"shop.example wants you to sign in with your Ethereum account:\n{holder.Address}\n\nHello\n\nURI: https://shop.example/scripted\n"
                + $"Version: 1\nChain ID: 84532\nNonce: {Guid.NewGuid():N}\nIssued At: {LicenceTokens.Iso(DateTimeOffset.UtcNow)}";
            var proof = $"SIWE {System.Buffers.Text.Base64Url.EncodeToString(System.Text.Encoding.UTF8.GetBytes(message))}.{holder.Sign(message)}";
            return members.PostAsync("/scripted", ShopClient.DefaultBody, [("Authorization", proof), .. headers]);
        }
    }

    [Fact]
    public async Task Without_a_public_url_a_challenge_is_made_only_for_localhost()
    {
        shop.Scene.Settings.Remove("PublicUrl", out var url);
        await using var nameless = await shop.OpenAsync();
        shop.Scene.Settings["PublicUrl"] = url!;
        var body = JsonSerializer.Serialize(new { walletAddress = Holder.Solana().Address, ttl = 999_999 });

        var (local, other) = (await nameless.PostAsync("/facilitator/challenge", body), await nameless.PostAsync("/facilitator/challenge", body, ("Host", "other.example")));

        Assert.Equal((86_400, "MISCONFIGURED"), ((int)local.Json["challenge"]!["expiresIn"]!, other["code"]));
    }

    [Fact]
    public async Task The_operator_pages_through_all_licences_and_nobody_else_manages_them()
    {
        var book = shop.One.Get<LicenceBook>();
        var ids = Enumerable.Range(0, 230).Select(i => LicenceBook.IdOf($"wallet{i}", "paged", "")).ToList();
        await Task.WhenAll(ids.Select(id => book.AddAsync(new Licence(id, "wallet", new("paged", "day", 60, null, []), DateTimeOffset.UtcNow))));

        var first = await shop.One.GetAsync("/ops/licences", Operator);
        var second = await shop.One.GetAsync($"/ops/licences?after={first["next"]}", Operator);
        var basic = ("Authorization", "Basic " + Convert.ToBase64String(":the-operator-key-of-this-test"u8));

        Assert.Equal(ids.Order(), new[] { first, second }.SelectMany(page => page.Json["licences"]!.AsArray()).Select(licence => (string)licence!["jti"]!).Where(ids.Contains).Order());
        Assert.Equal((null, 401, 403), (second["next"], (await shop.One.PostAsync("/ops/licences")).Status, (await shop.One.PostAsync("/ops/licences", "{}", basic)).Status));
        Assert.Equal(404, (await shop.OperateAsync(HttpMethod.Delete, "/ops/licences/none")).Status);
    }

    [Theory]
    [InlineData("Licences:pro:Modes", "own", "Tollgate__Licences__pro__Modes must be some of")]
    [InlineData("Licences:pro:Tiers:day:Price", "0", "day__Price must be dollars above 0")]
    [InlineData("Licences:pro:Tiers:day:Price", "0.0000001", "cannot express")]
    [InlineData("Licences:pro:Tiers:day:Days", "", "day__Days is missing")]
    [InlineData("Licences:pro:Tiers:pack:Seconds", "59", "Seconds must be a whole number from 60")]
    [InlineData("Licences:pro:Tiers:pack:Id", "day", "with different ids")]
    [InlineData("Licences:pro:Sku", "other", "needs a licence for pro, which is not configured")]
    [InlineData("Files:PricePerDay", "0", "Tollgate__Files__PricePerDay must be dollars above 0")]
    [InlineData("Shop:Name", "Any", "Put Access.Licence first")]
    public void Wrong_settings_stop_start_up(string name, string value, string problem)
    {
        var configuration = shop.Scene.Configuration();
        configuration[$"Tollgate:{name}"] = value;
        var tool = new ScriptedTool(new Probe { Access = name == "Shop:Name" ? Access.AnyOf(Access.Paid, Access.Licence("pro")) : Access.Licence("pro") });

        Assert.Contains(problem, Assert.Single(Assert.Throws<SettingsException>(() => TollgateSettings.Read(configuration, [tool])).Problems));
    }

    private Task<Reply> VerifyAsync(JsonObject proof) =>
        shop.Two.PostAsync("/facilitator/verify", JsonSerializer.Serialize(new { paymentPayload = new { x402Meta = proof }, paymentRequirements = new { network = "solana" } }));
}
