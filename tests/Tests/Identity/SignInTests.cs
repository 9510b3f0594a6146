using System.Text.Json.Nodes;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Identity;

public sealed class SignInTests : IAsyncLifetime
{
    private Scene _scene;

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync();
        _scene.Settings["PublicUrl"] = $"https://{SignInScene.Host}";
    }

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    [Fact]
    public async Task A_proof_opens_one_call_at_any_instance_and_only_here_and_now()
    {
        var (shop, other, buyer) = (await _scene.OpenWithAsync(Access.SignedIn), await _scene.OpenWithAsync(Access.SignedIn), Buyer.Random());
        var asked = (await shop.CallAsync()).Decode("PAYMENT-REQUIRED");
        Assert.Equal(("0", SignInScene.Host), ((string)asked["accepts"][0]["amount"], (string)asked["extensions"]["sign-in-with-x"]["info"]["domain"]));
        Assert.Empty(await _scene.RowsAsync<ProofUse>(ExpiringRows.Table));

        var proof = buyer.Siwe();
        (await shop.PostAsync("/scripted", "{}", proof)).Is(400, "text");
        var race = await Task.WhenAll(Enumerable.Range(0, 8).Select(i => (i % 2 == 0 ? shop : other).CallAsync(proof)));
        Assert.Single(race, reply => reply.Status == 200).Is(200, buyer.Address.Lower);
        Assert.Equal(7, race.Count(reply => reply["code"] == "SIGN_IN_USED"));

        // A payment that nothing collects must not make a proof repeatable, nor be one.
        var (unused, again) = (buyer.SignFast(_scene.Offer).AsHeader(), buyer.Siwe());
        (await shop.CallAsync(again, unused)).Is(200, buyer.Address.Lower);
        (await shop.CallAsync(again, unused)).Is(401, "SIGN_IN_USED");
        (await shop.CallAsync(unused)).Is(402, "sign_in_required");

        var zero = buyer.SignFast(TestChain.OfferTo(_scene.Seller, 0));
        (await shop.CallAsync(zero.AsHeader(1))).Is(200, buyer.Address.Lower);
        foreach (var (header, error) in new[]
        {
            (zero.AsHeader(2), "SIGN_IN_USED"),
            (buyer.SignFast(TestChain.OfferTo(TestChain.NewAddress(), 0)).AsHeader(), "made out to"),
            (buyer.SignFast(zero.Offer, signed => signed with { ValidBefore = Buyer.SecondsFromNow(86400) }).AsHeader(), "lasts too long"),
            (buyer.Siwe("other.example"), "another domain"),
            (buyer.Siwe("shop.example:8443"), "another domain"),
            (buyer.Siwe("other.example@shop.example"), "another domain"),
            (buyer.Siwe(issued: -3, expires: -1), "expired"),
            (buyer.Siwe(issued: -6, expires: null), "expired"),
            (buyer.Siwe(issued: -61, expires: 60), "expired"),
            (buyer.Siwe(issued: 3), "not valid yet"),
            (buyer.Siwe(more: "\nNot Before: 9999-12-31T23:59:59Z"), "not valid yet"),
            (buyer.Siwe(more: "\nNot Before: soon"), "times must be"),
            (buyer.Siwe(more: "\nResources:\n- " + new string('x', 4096)), "at most 4096"),
            ((buyer with { Signer = Buyer.Random().Signer }).Siwe(), "signature is not"),
            ((buyer with { Address = Address.Parse("0x0000000000000000000000000000000000000004") }).Siwe(), "signature is not"),
            (("Authorization", "SIWE"), "base64url"),
            (("Authorization", "siwe aGk.0x00"), "EIP-4361"),
            (("SIGN-IN-WITH-X", "e30="), "chainId"),
        })
        {
            (await other.CallAsync(header)).Is(401, error);
        }

        var (wallet, runs) = (await _scene.Chain.NewContractBuyerAsync(), _scene.Probe.Runs);
        var smart = wallet.Siwe();
        (await shop.CallAsync(smart)).Is(200, wallet.Address.Lower);
        (await other.CallAsync((smart.Name, smart.Value + "00"))).Is(401, "SIGN_IN_USED");
        Assert.Equal(wallet.Address.Lower, (string)(await shop.ResultAsync(McpCalls.Call("scripted"), wallet.Siwe())).Body()["text"]);
        Assert.Equal((3, 5), (runs, _scene.Probe.Runs));
        Assert.DoesNotContain(proof.Value[^40..], _scene.Logs.ToString());
    }

    [Fact]
    public async Task A_proof_lasts_through_its_payment_and_buys_no_second_call()
    {
        var (clock, buyer) = (new ShiftedClock(), await _scene.Chain.NewBuyerAsync());
        var shop = await _scene.OpenWithAsync(Access.AllOf(Access.Paid, Access.SignedIn), clock);
        var (proof, payment) = (buyer.Siwe(), buyer.SignFast(_scene.Offer));

        Assert.NotNull((await shop.CallAsync()).Decode("PAYMENT-REQUIRED")["extensions"]["sign-in-with-x"]);
        (await shop.CallAsync(buyer.SignFast(TestChain.OfferTo(_scene.Seller, 0)).AsHeader())).Is(402, "payment_required");
        (await shop.CallAsync(proof)).Is(402, "payment_required");
        (await shop.CallAsync(proof, Buyer.Random().SignFast(_scene.Offer).AsHeader())).Is(402, "insufficient_balance");
        (await shop.CallAsync(proof, payment.AsHeader())).Is(200, buyer.Address.Lower);
        (await shop.CallAsync(proof, buyer.SignFast(_scene.Offer).AsHeader())).Is(401, "SIGN_IN_USED");
        (await shop.CallAsync(proof, (payment with { Signature = buyer.SignFast(_scene.Offer).Signature }).AsHeader())).Is(402, "signature");
        (await shop.CallAsync(proof, buyer.SignFast(_scene.Offer).AsHeader())).Is(401, "SIGN_IN_USED");

        // All that this caller has could have come from the chain.
        (await shop.CallAsync(payment.AsHeader())).Is(409, "sign in as its payer");

        clock.Shift = TimeSpan.FromMinutes(6);
        (await shop.CallAsync(proof, payment.AsHeader(1))).Is(200, buyer.Address.Lower);
        (await shop.CallAsync(buyer.Siwe(), payment.AsHeader())).Is(401, "expired");
        Assert.Equal((1, Scene.Price), (_scene.Probe.Runs, await _scene.RevenueAsync()));

        clock.Shift = default;
        var (once, unspent) = (buyer.Siwe(), buyer.SignFast(_scene.Offer).AsHeader());
        _scene.Probe.Script = call =>
        {
            call.Charge(0);
            return new(new ProbeOutput("gratis", 0));
        };
        (await shop.CallAsync(once, unspent)).Is(200, "gratis");
        (await shop.CallAsync(once, unspent)).Is(401, "SIGN_IN_USED");
    }

    [Fact]
    public async Task After_a_503_the_same_proof_and_payment_get_the_result()
    {
        await using var scene = await Scene.StartAsync(mining: Cli.Mining.Live);
        (scene.Settings["Settlement:WaitSeconds"], scene.Settings["PublicUrl"]) = ("1", $"https://{SignInScene.Host}");
        var (shop, buyer) = (await scene.OpenWithAsync(Access.AllOf(Access.SignedIn, Access.Payment)), await scene.Chain.NewBuyerAsync());
        (string, string)[][] calls = [[buyer.Siwe(), buyer.SignFast(scene.Offer).AsHeader()], [buyer.SignFast(scene.Offer).AsHeader()]];

        await scene.Chain.PauseMiningAsync();
        Assert.All(await Task.WhenAll(calls.Select(shop.CallAsync)), reply => reply.Is(503, "SETTLEMENT_PENDING"));
        await scene.Chain.ResumeMiningAsync();
        var replies = await Task.WhenAll(calls.Select(call => Eventually.GetAsync(() => shop.CallAsync(call), reply => reply.Status != 503)));

        Assert.All(replies, reply => reply.Is(200, buyer.Address.Lower));
        Assert.Equal((2, 2 * Scene.Price), (scene.Probe.Runs, await scene.RevenueAsync()));
    }

    [Fact]
    public async Task The_challenge_fits_beside_the_most_offers_and_needs_a_host_that_can_be_trusted()
    {
        _scene.Settings.Remove("PublicUrl");
        for (var i = 1; i < Facilitator.FacilitatorSettings.MaxNetworks; i++)
        {
            foreach (var (key, value) in new[]
            {
                ("ChainId", $"{900_000 + i}"), ("Asset", _scene.Seller.Lower), ("TokenName", new string('N', 64)), ("TokenVersion", "2"),
                ("Decimals", "18"), ("PayTo", _scene.Seller.Lower), ("RpcUrl", _scene.Chain.RpcUrl), ("RelayerKey", _scene.Relayer.Key),
            })
            {
                _scene.Settings[$"Networks:Custom{i}:{key}"] = value;
            }
        }

        var shop = await _scene.OpenWithAsync(Access.AnyOf(Access.Paid, Access.SignedIn));
        var reply = await shop.CallAsync();

        Assert.Equal("1000", (string)reply.Decode("PAYMENT-REQUIRED")["accepts"][0]["amount"]);
        Assert.IsType<JsonObject>(reply.Decode("PAYMENT-REQUIRED")["extensions"]["sign-in-with-x"]);
        Assert.InRange(reply.Headers.Sum(header => header.Key.Length + header.Value.Length + 4), 4000, 8000);
        (await shop.CallAsync(Buyer.Random().Siwe("other.example"), ("Host", "other.example"))).Is(500, "MISCONFIGURED");
    }
}
