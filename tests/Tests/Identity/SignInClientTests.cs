using System.Text.Json.Nodes;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Tests.Paying;

namespace Tollgate.Tests.Identity;

public sealed class SignInClientTests
{
    [Fact]
    public async Task Stock_clients_and_our_own_sign_in()
    {
        await using var scene = await Scene.StartAsync();
        var buyer = await scene.Chain.NewBuyerAsync();
        var free = await scene.OpenWithAsync(Access.SignedIn, another: new VoteTool<VoteInput>());
        var paid = await scene.OpenWithAsync(Access.AllOf(Access.SignedIn, Access.Paid));

        var got = JsonNode.Parse(await NodePeers.RunAsync("sign-in.mjs", new { url = free.Url, paidUrl = paid.Url, key = buyer.Key, rpcUrl = scene.Chain.RpcUrl }));
        Assert.All(["siwx", "siwe", "zero", "paid", "mcp"], client => Assert.Equal(buyer.Address.Lower, (string)got[client]));
        Assert.Equal((string)got["solanaAddress"], (string)got["solana"]);
        Assert.All(
            new[] { buyer.Address.Lower, "SIGN_IN_USED", "audience must be", "expired", "signature is not" }.Index(),
            expected => Assert.Contains(expected.Item, (string)got["strawberry"][expected.Index]));

        foreach (var shop in new[] { free, paid })
        {
            var run = await PayAsync(shop);
            Assert.Equal((PayExit.Success, buyer.Address.Lower, shop == paid), (run.Exit, (string)run.Report["result"]["text"], run.Report["payment"] is not null));
        }

        Assert.Equal(2 * Scene.Price, await scene.RevenueAsync());

        // To the buyer this is a host that passes on another's 402. Either kind of proof would let it in there.
        scene.Settings["PublicUrl"] = $"https://{SignInScene.Host}";
        var relay = await scene.OpenWithAsync(Access.SignedIn);
        var declined = await PayAsync(relay);
        Assert.Equal(PayExit.Declined, declined.Exit);
        Assert.Contains("another host", (string)declined.Report["error"]);
        Assert.Equal(PayExit.Success, (await PayAsync(relay, "--allow-recipient", scene.Seller.Lower)).Exit);

        Task<PayRun> PayAsync(TestShop shop, params string[] more) => PayRun.OfAsync(buyer.Key, [$"{shop.Url}/scripted", "--body", ShopClient.DefaultBody, .. more]);
    }
}
