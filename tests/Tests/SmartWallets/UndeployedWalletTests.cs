using Tollgate.Cli;
using Tollgate.Harness;
using Tollgate.Protocol;
using Tollgate.Tests.Ops;

namespace Tollgate.Tests;

public class UndeployedWalletTests
{
    private const string Factories = $"{Scene.Network}:WalletFactories";

    [Fact]
    public async Task A_safe_from_an_allowed_factory_is_deployed_by_its_first_settlement_and_no_other_is()
    {
        await using var scene = await Scene.StartAsync();
        var safes = await SafeWallets.InstallAsync(scene.Chain);
        var closed = await scene.OpenAsync();
        scene.Settings[Factories] = $"{TestChain.NewAddress()}, {safes.Factory}";
        var shop = await scene.OpenAsync();
        var (safe, other, costly, poor) = (await safes.NewAsync(), await safes.NewAsync(), await safes.NewAsync(owners: 40), await safes.NewAsync());
        await scene.Chain.SetBalanceAsync(poor.Buyer.Address, Scene.Price - 1);
        var (payment, plain) = (safe.Sign(scene.Offer), await scene.NewPaymentAsync());

        Assert.Equal(Reasons.FactoryNotAllowed, (await closed.PayAsync(payment))["error"]);
        (string Reason, SignedPayment Payment)[] wrong =
        [
            (Reasons.FactoryNotAllowed, (safe with { Factory = safes.Singleton }).Sign(scene.Offer)),
            (Reasons.Signature, (safe with { Buyer = safe.Buyer with { Signer = DevAccount.Random() } }).Sign(scene.Offer)),
            (Reasons.Signature, (safe with { Deployment = other.Deployment }).Sign(scene.Offer)),
            (Reasons.Signature, plain with { Signature = other.Wrap(plain.Signature.ToBytes()) }),
            (Reasons.DeploymentFailed, costly.Sign(scene.Offer)),
            (Reasons.InsufficientBalance, poor.Sign(scene.Offer)),
        ];
        foreach (var (reason, refused) in wrong)
        {
            Assert.Equal((reason, reason), ((await shop.PayAsync(refused))["error"], (await shop.SettleAsync(refused.FacilitatorRequest()))["errorReason"]));
        }

        Assert.Equal(("true", false, 0), ((await shop.VerifyAsync(payment.FacilitatorRequest()))["isValid"], await IsDeployedAsync(scene, safe), await scene.TransactionsAsync()));

        var paid = await shop.PayAsync(payment);
        Assert.Equal((200, true, paid.Transaction), (paid.Status, await IsDeployedAsync(scene, safe), (await shop.PayAsync(payment)).Transaction));
        var unwrapped = payment with { Signature = Signature.FromBytes(Facilitator.Erc6492.Read(payment.Signature).Inner) };
        Assert.Equal(409, (await shop.PayAsync(unwrapped)).Status);
        Assert.Equal("true", (await shop.SettleAsync(other.Sign(scene.Offer).FacilitatorRequest()))["success"]);

        // Once it is deployed, its factory no longer matters.
        Assert.Equal(200, (await closed.PayAsync(safe.Sign(scene.Offer))).Status);
        Assert.Equal((3 * Scene.Price, 3), (await scene.RevenueAsync(), await scene.TransactionsAsync()));
    }

    [Fact]
    public async Task Payments_at_once_deploy_a_wallet_once_and_survive_a_stranger_who_deploys_it_first()
    {
        await using var scene = await Scene.StartAsync(mining: Mining.Live);
        var (chain, safes) = (scene.Chain, await SafeWallets.InstallAsync(scene.Chain));
        scene.Settings[Factories] = safes.Factory.ToString();
        TestShop[] shops = [await scene.OpenAsync(), await scene.OpenAsync()];
        var (safe, raced) = (await safes.NewAsync(), await safes.NewAsync());

        await chain.PauseMiningAsync();
        var together = Task.WhenAll(Enumerable.Range(0, 3).Select(i => shops[i % 2].PayAsync(safe.Sign(scene.Offer))));
        await Eventually.TrueAsync(async () => await scene.TransactionsAsync() == 3);
        await chain.ResumeMiningAsync();
        Assert.All(await together, reply => Assert.Equal(200, reply.Status));
        Assert.Equal((3 * Scene.Price, 3), (await scene.RevenueAsync(), await scene.TransactionsAsync()));

        await chain.PauseMiningAsync();
        var overtaken = shops[0].PayAsync(raced.Sign(scene.Offer));
        await Eventually.TrueAsync(async () => await scene.TransactionsAsync() == 4);
        await chain.SendAsAsync(TestChain.NewAddress(), safes.Factory, raced.Deployment, wait: false);
        await chain.ResumeMiningAsync();
        Assert.Equal((200, 4 * Scene.Price, 5), ((await overtaken).Status, await scene.RevenueAsync(), await scene.TransactionsAsync()));
        Assert.Equal(0, (await new AuditCommand(scene.Configuration).RunAsync()).Exit);
    }

    private static async Task<bool> IsDeployedAsync(Scene scene, UndeployedSafe safe) => (await scene.Chain.RpcAsync("eth_getCode", safe.Buyer.Address, "latest")).GetString() != "0x";
}
