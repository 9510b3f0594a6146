using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Tollgate.Cli;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Protocol;
using Tollgate.Tests.Doctor;
using static Tollgate.Protocol.TransferMethod;
using static Tollgate.Tests.Permits.PermitShop;

namespace Tollgate.Tests.Permits;

[Collection(nameof(PermitShop))]
public sealed class PermitTests
{
    private const TransferMethod Exact = TransferMethod.Permit2;
    private const string Chat = """{"messages":[{"role":"user","content":"Hi"}],"max_tokens":500}""";

    private readonly PermitShop _at;

    public PermitTests(PermitShop at) => (_at = at).Reset();

    private TestShop Shop => _at.Shop;

    [Fact]
    public async Task A_scheme_is_offered_only_once_its_contracts_have_code()
    {
        var quote = await Shop.PostAsync(Route);

        Assert.Equal(["USDC Eip3009"], Kinds(_at.EarlyQuotes[0]));
        Assert.Equal(["USDC Eip3009", "plain Permit2"], Kinds(_at.EarlyQuotes[1]).Except(["USDC Permit2"]));
        Assert.Equal(["USDC Eip3009", "plain Permit2", "USDC Upto", "plain Upto"], Kinds(quote).Except(["USDC Permit2"]));
        Assert.DoesNotContain(Kinds(await Shop.PostAsync("/probe")), kind => kind.EndsWith("Upto", StringComparison.Ordinal));
        Assert.Equal("""{"name":"USDC","version":"2"}""", Assert.Single(quote.Json["accepts"].AsArray())["extra"].ToJsonString());
        await Eventually.TrueAsync(async () => Kinds(await _at.Other.PostAsync(Route)).Contains("plain Upto"));
    }

    [Fact]
    public async Task Offers_by_every_method_on_ten_networks_keep_the_header_within_its_limit()
    {
        var usdc = Shop.Get<Rails>().All[0].Network;
        var networks = Enumerable.Range(0, FacilitatorSettings.MaxNetworks)
            .Select(_ => usdc with { Token = new(usdc.Token.Network, TestChain.NewAddress(), new string('N', 64), new string('1', 16), 18) });
        using var ten = new Rails(new() { Networks = [.. networks] }, Shop.Get<Ledger.ILedgerStore>(), TimeProvider.System, NullLogger<Rails>.Instance);
        var rails = ten.Schemes;
        await Task.WhenAll(rails.Select(rail => rail.LookAsync()));

        var required = new Tollgate.Gate.Quote(Shop.Get<Catalog>().Find("chat_completions").Tool, 1, rails).ToV2(new string('u', 400), Reasons.ValueMismatch);

        Assert.Equal(FacilitatorSettings.MaxNetworks, required["accepts"].AsArray().Count(offer => (string)offer["scheme"] == "exact"));
        Assert.InRange(X402Headers.Encode(required).Length, 4000, Tollgate.Gate.Quote.MaxHeaderLength);
    }

    [Fact]
    public async Task Stock_clients_pay_the_shop_and_the_reference_gate_behind_its_facilitator()
    {
        var (usdc, plain) = (TestChain.Usdc.Address, _at.Plain);
        (string Url, string Body, string Scheme, Address Asset, Buyer Buyer, bool Sponsored)[] calls =
        [
            (Shop.Url + Route, ShopClient.DefaultBody, "exact", plain, await _at.NewPlainBuyerAsync(), false),
            (Shop.Url + Route, ShopClient.DefaultBody, "upto", plain, await _at.NewPlainBuyerAsync(), false),
            (Shop.Url + Route, ShopClient.DefaultBody, "upto", usdc, await _at.NewBuyerAsync(allowance: 0), true),
            (Shop.Url + Route, ShopClient.DefaultBody, "upto", usdc, await _at.NewBuyerAsync(allowance: 0), false),
            ("/exact", "{}", "exact", plain, await _at.NewPlainBuyerAsync(), false),
            ("/upto", """{"charge":"7"}""", "upto", usdc, await _at.NewBuyerAsync(allowance: 0), true),
            ("/upto", """{"charge":"0"}""", "upto", usdc, await _at.NewBuyerAsync(), false),
            ("/upto", "{}", "upto", usdc, await _at.NewBuyerAsync(allowance: 0), false),
            (Shop.Url + ChatShop.Route, Chat, "upto", usdc, await _at.NewBuyerAsync(allowance: 0), true),
        ];

        var printed = await NodePeers.RunAsync("permit2.mjs", new
        {
            shop = Shop.Url,
            rpcUrl = _at.Chain.RpcUrl,
            payTo = _at.Scene.Seller.ToString(),
            plainToken = plain.ToString(),
            calls = calls.Select(call => new { url = call.Url, body = call.Body, scheme = call.Scheme, asset = call.Asset.ToString(), key = call.Buyer.Key, sponsored = call.Sponsored }),
        });

        var replies = JsonNode.Parse(printed)["replies"].Deserialize<StockReply[]>(JsonSerializerOptions.Web);
        var chatCost = ChatShop.Micros(JsonNode.Parse(replies[^1].Body)["usage"]["cost"]);
        BigInteger[] taken = [BigInteger.Pow(10, 15), 3 * BigInteger.Pow(10, 14), Cost, 0, 5, 7, 0, 0, chatCost];
        Assert.Equal([200, 200, 200, 412, 200, 200, 200, 412, 200], replies.Select(reply => reply.Status));
        foreach (var (call, reply, amount) in calls.Zip(replies, taken))
        {
            var left = await _at.Chain.RpcAsync("eth_call", new { to = call.Asset, data = CallData.Of("balanceOf(address)", call.Buyer.Address) }, "latest");
            Assert.Equal(amount, (call.Asset == plain ? BigInteger.Pow(10, 18) : Funds) - NodeClient.Number(left));
            Assert.Equal(reply.Status == 200 ? $"{amount}" : null, reply.Receipt?.GetProperty("amount").GetString());
            Assert.Equal(amount.IsZero ? [] : [amount], (await _at.ReceiptsOfAsync(call.Buyer.Address)).Select(receipt => receipt.Amount.Units));
        }

        Assert.InRange(chatCost, 1, (long)(await Shop.PostAsync(ChatShop.Route, Chat)).Json["accepts"][0]["maxAmountRequired"].Deserialize<Amount>().Units - 1);
    }

    [Fact]
    public async Task Upto_takes_the_cost_and_exact_credits_the_rest()
    {
        var (exact, upto) = (await _at.NewPaymentAsync(Exact), await _at.NewPaymentAsync(Upto));

        await _at.AssertPaidOnceAsync(await Shop.PayAsync(exact, Route), exact);
        await _at.AssertPaidOnceAsync(await Shop.PayAsync(upto, Route), upto);

        Assert.Equal((Scene.Price - Cost, 0), (await Shop.WalletBalanceAsync(exact), await Shop.WalletBalanceAsync(upto)));
    }

    [Fact]
    public async Task A_cost_of_nothing_sends_nothing()
    {
        _at.Reset(cost: 0);
        var (payment, sent) = (await _at.NewPaymentAsync(Upto), await _at.Scene.TransactionsAsync());

        Assert.Equal(200, (await Shop.PayAsync(payment, Route)).Status);
        Assert.Equal((sent, Funds), (await _at.Scene.TransactionsAsync(), await _at.Chain.BalanceOfAsync(payment.Authorization.From)));
    }

    [Fact]
    public async Task A_stream_under_upto_is_paid_before_its_first_byte_and_the_rest_is_credited()
    {
        var payment = await _at.NewPaymentAsync(Upto);
        _at.Scene.Probe.Script = call =>
        {
            call.Charge(0);
            return new ScriptedStreamer(async (write, _) =>
            {
                await write($"data: {await _at.Chain.BalanceOfAsync(payment.Authorization.From)}\n\n");
                call.Charge(Cost / 1_000_000m);
            }).Reply;
        };

        var reply = await Shop.PayAsync(payment, Route);

        Assert.StartsWith($"data: {Funds - Scene.Price}\n", reply.Text);
        await _at.AssertPaidOnceAsync(reply, payment, taken: Scene.Price);
        await Eventually.TrueAsync(async () => await Shop.WalletBalanceAsync(payment) == Scene.Price - Cost);
    }

    [Fact]
    public async Task A_missing_allowance_is_a_412_and_a_sponsored_approval_mends_it()
    {
        var buyer = await _at.NewBuyerAsync(allowance: 0);
        var payment = buyer.SignPermit(_at.OfferBy(Exact));

        var (bare, forged) = (await Shop.PayAsync(payment, Route), await Shop.PayAsync(Buyer.Random().Sponsor(payment), Route));

        Assert.All([bare, forged], reply => Assert.Equal((412, "permit2_allowance_required"), (reply.Status, (string)reply.Decode("PAYMENT-REQUIRED")["error"])));
        await _at.AssertPaidOnceAsync(await Shop.PayAsync(buyer.Sponsor(payment), Route), payment);
    }

    [Fact]
    public async Task A_contract_wallet_pays()
    {
        var buyer = await _at.Chain.NewContractBuyerAsync();
        await _at.Chain.ApproveAsync(buyer.Address, TestChain.Usdc.Address, Funds);
        var payment = buyer.SignPermit(_at.OfferBy(Upto));

        await _at.AssertPaidOnceAsync(await Shop.PayAsync(payment, Route), payment);
    }

    [Fact]
    public async Task Wrong_payments_are_refused_by_name_and_run_nothing()
    {
        var (buyer, offer, runs) = (await _at.NewBuyerAsync(), _at.OfferBy(Upto), _at.Scene.Probe.Runs);
        (string Reason, JsonNode Payment)[] wrong =
        [
            ("invalid_permit2_recipient_mismatch", Signed(terms => terms with { To = buyer.Address })),
            ("permit2_amount_mismatch", Signed(terms => terms with { Value = new(Scene.Price - 1) })),
            ("permit2_deadline_expired", Signed(terms => terms with { ValidBefore = Buyer.SecondsFromNow(5) })),
            ("permit2_not_yet_valid", Signed(terms => terms with { ValidAfter = Buyer.SecondsFromNow(60) })),
            ("invalid_permit2_signature", Buyer.Random().SignPermit(offer, terms => terms with { From = buyer.Address }).ToJson()),
            ("permit2_token_mismatch", buyer.SignPermit(offer with { Asset = buyer.Address }).ToJson()),
            ("upto_facilitator_mismatch", buyer.SignPermit(offer with { Facilitator = buyer.Address }).ToJson()),
            ("permit2_insufficient_balance", (await _at.NewBuyerAsync(funds: Scene.Price - 1)).SignPermit(offer).ToJson()),
            ("invalid_permit2_spender", Edited(json => json["payload"]["permit2Authorization"]["spender"] = buyer.Address.Lower)),
            ("invalid_payload", Edited(json => json["payload"]["permit2Authorization"]["nonce"] = "-1")),
            ("eip2612_from_mismatch", Edited(json => Approval(json)["from"] = offer.PayTo.Lower)),
            ("eip2612_asset_mismatch", Edited(json => Approval(json)["asset"] = offer.PayTo.Lower)),
            ("eip2612_spender_not_permit2", Edited(json => Approval(json)["spender"] = offer.PayTo.Lower)),
            ("permit2_2612_amount_mismatch", Edited(json => Approval(json)["amount"] = "1")),
            ("eip2612_deadline_expired", Edited(json => Approval(json)["deadline"] = "1")),
            ("invalid_eip2612_extension_format", Edited(json => Approval(json)["signature"] = "0x12")),
        ];

        var replies = await Task.WhenAll(wrong.Select(each => Shop.PostAsync(Route, ShopClient.DefaultBody, ("PAYMENT-SIGNATURE", SignedPayment.Encode(each.Payment)))));

        Assert.Equal(wrong.Select(each => (402, each.Reason)), replies.Select(reply => (reply.Status, reply["error"])));
        Assert.Equal(Reasons.Scheme, (await Shop.PayAsync(buyer.SignPermit(offer), "/probe"))["error"]);
        Assert.Equal(runs, _at.Scene.Probe.Runs);

        JsonNode Signed(Func<Authorization, Authorization> change) => buyer.SignPermit(offer, change).ToJson();

        static JsonNode Approval(JsonNode json) => json["extensions"]["eip2612GasSponsoring"]["info"];

        JsonNode Edited(Action<JsonNode> edit)
        {
            var json = buyer.Sponsor(buyer.SignPermit(offer)).ToJson();
            edit(json);
            return json;
        }
    }

    [Fact]
    public async Task The_facilitator_settles_upto_once_and_never_above_the_cap()
    {
        var payment = await _at.NewPaymentAsync(Upto);

        var (over, first, again, other) = (await SettleAsync(Scene.Price + 1), await SettleAsync(40), await SettleAsync(40), await SettleAsync(50));

        Assert.Equal(("true", "40"), (first["success"], first["amount"]));
        Assert.Equal([Permit2Reasons.OverCap, Reasons.NonceUsed, Reasons.NonceUsed], new[] { over, again, other }.Select(reply => reply["errorReason"]));
        Assert.Equal(Funds - 40, await _at.Chain.BalanceOfAsync(payment.Authorization.From));
        Assert.Equal(409, (await Shop.PayAsync(payment, Route)).Status);

        Task<Reply> SettleAsync(long charge) => Shop.SettleAsync(payment.FacilitatorRequest(requirements: payment.Offer with { Amount = new(charge) }));
    }

    [Fact]
    public async Task A_plain_token_tops_up_a_balance_but_has_no_deposit_address_and_the_operator_sees_what_was_taken()
    {
        var (account, buyer, metered) = (await Shop.NewAccountAsync(0), await _at.NewPlainBuyerAsync(), await _at.NewPaymentAsync(Upto));
        var key = ("Authorization", $"Bearer {_at.Scene.Settings["OperatorKey"]}");

        var topUp = await Shop.TopUpAsync(account, buyer.SignPermit(_at.OfferBy(Exact) with { Asset = _at.Plain, Amount = new(5 * BigInteger.Pow(10, 16)) }));
        var deposit = await Shop.PostAsync("/api/v1/wallets/generate", """{"chain":"base-sepolia","token":"Plain"}""", account.Bearer);
        await Shop.PayAsync(metered, Route);

        Assert.Equal((200, 50_000, 422), (topUp.Status, await Shop.AvailableAsync(account.Id), deposit.Status));
        Assert.Contains("\"0.0003\"", (await Shop.GetAsync($"/ops/receipts?payer={metered.Authorization.From}", key)).Text);
        Assert.Equal(200, (await Shop.GetAsync("/ops", key)).Status);
    }

    [Fact]
    public async Task A_licence_costs_its_whole_price_under_upto_and_is_not_shown_to_whoever_repeats_the_payment()
    {
        _at.Scene.Probe.Access = Access.Licence("pro");
        var shop = await _at.OpenAsync(waitSeconds: 60);
        shop.Get<Catalog>();
        _at.Scene.Probe.Access = null;
        var payment = (await _at.NewBuyerAsync()).SignPermit(_at.OfferBy(Upto) with { Amount = new(5000) });

        var (bought, copied) = (await shop.PayAsync(payment, Route), await shop.PayAsync(payment, Route));

        await _at.AssertPaidOnceAsync(bought, payment, taken: 5000);
        Assert.Equal((true, false), (bought.Headers.ContainsKey(LicenceTokens.Header), copied.Headers.ContainsKey(LicenceTokens.Header)));
    }

    [Fact]
    public async Task With_one_token_a_402_stays_under_4_kb_and_costs_no_request_to_the_node()
    {
        await using var scene = await Scene.StartAsync();
        var tap = scene.Own(await HttpTap.StartAsync(_at.Chain.RpcUrl));
        (scene.Settings[$"{Scene.Network}:RpcUrl"], scene.Settings[$"{Scene.Network}:Methods"]) = (tap.Url, "");
        await StandInUpstream.StartAsync(scene);
        var shop = await scene.OpenAsync();
        await Eventually.TrueAsync(() => shop.Get<Rails>().Schemes.All(rail => rail.IsOffered));
        await Eventually.TrueAsync(() => shop.Get<Notary>().SignerFor(shop.Url) is not null);
        tap.ClearRequests();

        var quotes = await Task.WhenAll(new[] { "/probe", "/v1/scan/output", "/v1/scan/content", ChatShop.Route }.Select(route => shop.PostAsync(route, Chat)));

        Assert.All(quotes, quote => Assert.InRange(quote.Headers.Sum(header => header.Key.Length + header.Value.Length + 4), 2000, 4096));
        Assert.Equal(["USDC Permit2", "USDC Permit2", "USDC Permit2", "USDC Upto"], quotes.Select(quote => Kinds(quote)[1]));
        Assert.Contains("messages", quotes[^1].Decode("PAYMENT-REQUIRED")["extensions"]["bazaar"]["schema"].ToJsonString());
        Assert.Empty(tap.Requests);
    }

    [Fact]
    public async Task The_doctor_passes_a_plain_token()
    {
        var run = await DoctorRun.OfAsync(_at.Scene);

        Assert.True(run.Exit == 0, run.Output);
        Assert.Equal((2, 1), (run.Checks("ok").Count(check => check == "Permit2"), run.Checks("ok").Count(check => check == "EIP-3009")));
    }

    [Fact]
    public async Task Bsc_knows_its_usdc_and_answers_503_until_its_contracts_are_seen()
    {
        await using var scene = await Scene.StartAsync();
        foreach (var name in new[] { "RpcUrl", "PayTo", "RelayerKey" })
        {
            scene.Settings.Remove($"{Scene.Network}:{name}", out var value);
            scene.Settings[$"Networks:Bsc:{name}"] = value;
        }

        var shop = await scene.OpenAsync();
        var offer = shop.Get<Catalog>().Find("probe").BaseQuote.Offers.Single();

        Assert.Equal(("eip155:56", Exact, "1000000000000000"), (offer.Network.ToWire(), offer.Method, offer.Amount.ToWire()));
        Assert.Equal(503, (await shop.PostAsync("/probe")).Status);
        foreach (var page in new[] { "/", "/openapi.json", "/llms.txt", "/.well-known/agent.json", "/facilitator/supported", "/facilitator/discovery/resources" })
        {
            Assert.Equal((page, 200), (page, (await shop.GetAsync(page)).Status));
        }

        scene.Settings["Networks:Bsc:Methods"] = "eip3009";
        Assert.Contains("Bsc__Methods must list", Assert.Throws<SettingsException>(() => TollgateSettings.Read(scene.Configuration(), [])).Message);
    }

    private static List<string> Kinds(Reply quote) =>
        [.. X402Headers.Decode(quote.Headers["PAYMENT-REQUIRED"]).Objects("accepts").Select(Offer.Read)
            .Select(offer => $"{(offer.Asset == TestChain.Usdc.Address ? "USDC" : "plain")} {offer.Method}")];
}
