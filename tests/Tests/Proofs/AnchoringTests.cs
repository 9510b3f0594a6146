using Microsoft.Extensions.DependencyInjection;
using Tollgate.Cli;
using Tollgate.Facilitator;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Proofs;

public sealed class AnchoringTests
{
    private readonly ShiftedClock _clock = new();

    [Fact]
    public async Task Racing_and_forgetful_instances_anchor_each_paid_call_once_within_the_budget()
    {
        await using var scene = await StartAsync();
        scene.Settings["Anchoring:BatchGasPerDay"] = "50000";
        var shops = await Task.WhenAll(OpenAsync(scene), OpenAsync(scene));
        var (shop, leaves) = (shops[0], new List<Attestation>());
        var buyer = await scene.Chain.NewBuyerAsync();
        Action meanwhile = null;
        scene.Probe.Script = call =>
        {
            leaves.Add(call.Attestation = new(Bytes32.Random(), _clock.GetUtcNow()));
            meanwhile?.Invoke();
            return null;
        };

        Assert.Equal(200, (await shop.PayAsync(buyer.Sign(scene.Offer), "/scripted")).Status);
        var account = await shop.NewAccountAsync(TestChain.OneDollar);
        Assert.Equal(200, (await shop.PostAsync("/scripted", ShopClient.DefaultBody, account.Bearer)).Status);

        // This run ends well, and then its payment fails.
        meanwhile = () => scene.Chain.SetBalanceAsync(buyer.Address, 0).Wait();
        Assert.Equal(402, (await shop.PayToTheEndAsync(buyer.Sign(scene.Offer), "/scripted")).Status);
        meanwhile = null;
        Assert.Equal(202, (await ProofAsync(shop, leaves[0])).Status);

        // The root is sent, and nobody looks again until its row has left the relay log.
        var before = await scene.TransactionsAsync();
        await Task.WhenAll(shops.Concat(shops).Select(each => each.RunTimerAsync()));
        await Eventually.TrueAsync(async () => await scene.Chain.TransactionCountAsync(scene.Relayer.Address) > before);
        _clock.Shift = TimeSpan.FromMinutes(31);
        await shop.Get<ProofBook>().AddAsync(leaves[0]);
        await shop.Get<Reconciler>().RunAsync(default);
        await shops[1].RunTimerAsync();

        var (first, second) = (await ProofAsync(shop, leaves[0]), await ProofAsync(shop, leaves[1]));
        Assert.Equal(("anchored", "2", first["transaction"]), (first["status"], first["size"], second["transaction"]));
        Assert.Equal(404, (await ProofAsync(shop, leaves[2])).Status);
        Assert.Equal(before + 1, await scene.TransactionsAsync());
        var gas = (await new GasBook(shop.Get<ILedgerStore>(), TestChain.Usdc.Network).GetAsync()).Days;
        Assert.Equal((before + 1, 0), (gas.Sum(day => day.Transactions), gas.Sum(day => (long)day.Wasted.Units)));

        // A day's budget covers one root. Noon is far from the day's end.
        _clock.Shift = DateTime.UtcNow.Date.AddHours(60) - DateTime.UtcNow;
        await shop.PostAsync("/scripted", ShopClient.DefaultBody, account.Bearer);
        await AnchoredAsync(shop, leaves[3]);
        await shop.PostAsync("/scripted", ShopClient.DefaultBody, account.Bearer);
        _clock.Shift += TimeSpan.FromHours(1);
        await shop.RunTimerAsync();
        Assert.Equal((202, before + 2), ((await ProofAsync(shop, leaves[4])).Status, await scene.TransactionsAsync()));
        _clock.Shift += TimeSpan.FromDays(1);
        await AnchoredAsync(shop, leaves[4]);
    }

    [Fact]
    public async Task An_anchor_that_the_node_refuses_gives_up_its_nonce_and_is_sent_again()
    {
        await using var scene = await Scene.StartAsync(mining: Mining.Instant);
        scene.Settings["Anchoring:Network"] = "BaseSepolia";
        var tap = await scene.TapChainAsync();
        var shop = await OpenAsync(scene);
        var leaf = new Attestation(Bytes32.Random(), _clock.GetUtcNow());
        await shop.Get<ProofBook>().AddAsync(leaf);
        tap.Answer(TappedReply.RpcError(-32000, "refused"), request => request.Method == "eth_sendRawTransaction");
        await shop.RunTimerAsync();

        tap.Handler = null;
        _clock.Shift = Errands.Life * 1.5;
        await scene.Chain.RpcAsync("evm_increaseTime", (int)_clock.Shift.TotalSeconds);
        await scene.Chain.MineAsync();
        var proof = await AnchoredAsync(shop, leaf);

        var sent = await scene.Chain.RpcAsync("eth_getTransactionByHash", proof["transaction"]);
        Assert.Equal(("0x1", 2), (sent.GetProperty("nonce").GetString(), await scene.TransactionsAsync()));
        Assert.EndsWith(proof["root"][2..], sent.GetProperty("input").GetString());
    }

    private static async Task<Scene> StartAsync()
    {
        var scene = await Scene.StartAsync();
        scene.Settings["Anchoring:Network"] = "basesepolia";
        return scene;
    }

    private static Task<Reply> ProofAsync(TestShop shop, Attestation attestation) => shop.GetAsync($"/v1/proofs/{attestation.Leaf}");

    private static Task<Reply> AnchoredAsync(TestShop shop, Attestation attestation) => Eventually.GetAsync(
        async () =>
        {
            await shop.RunTimerAsync();
            return await ProofAsync(shop, attestation);
        },
        reply => reply.Status == 200);

    private Task<TestShop> OpenAsync(Scene scene) => scene.OpenAsync(services => services.AddSingleton<TimeProvider>(_clock));
}
