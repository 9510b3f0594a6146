using System.Text.Json.Nodes;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Protocol;

namespace Tollgate.Tests;

public class TransferAuthTests
{
    private const string Spring = "Networks:Spring";

    // What the client calls a token that is not in its table.
    private const string TokenName = "Unknown Token";

    [Fact]
    public async Task Springmints_client_pays_beside_the_stock_ones_and_its_authorization_buys_one_run_in_any_dialect()
    {
        await using var scene = await Scene.StartAsync();
        var buyer = await scene.Chain.NewBuyerAsync();
        var token = await scene.Chain.DeployAsync("VersionOneToken.sol", "VersionOneToken", TokenName, buyer.Address);
        (string Name, string Value)[] settings =
        [
            ("ChainId", "84532"), ("Asset", token.ToString()), ("Decimals", "6"), ("TokenName", TokenName), ("TokenVersion", "1"),
            ("PayTo", scene.Seller.ToString()), ("RpcUrl", scene.Chain.RpcUrl), ("RelayerKey", scene.Relayer.Key),
        ];
        Array.ForEach(settings, setting => scene.Settings[$"{Spring}:{setting.Name}"] = setting.Value);
        var without = await scene.OpenAsync();
        scene.Settings[$"{Spring}:TransferAuth"] = "true";
        TestShop[] shops = [await scene.OpenAsync(), await scene.OpenAsync()];

        var run = JsonNode.Parse(await NodePeers.RunAsync("springmint.mjs", new { url = $"{shops[0].Url}/probe", key = buyer.Key }));

        Assert.Equal(("[200,200,200]", 3), (run["statuses"].ToJsonString(), scene.Probe.Runs));
        var dialect = ("PAYMENT-SIGNATURE", (string)run["header"]);
        var sent = PaymentPayload.Read(X402Headers.Decode(dialect.Item2));
        var exact = new SignedPayment(Offer.For(new Token(sent.Network, token, TokenName, "1", 6), scene.Seller, new(Scene.Price)), sent.Authorization, sent.Signature);
        Assert.All([await shops[1].PayAsync(exact), await shops[1].PostAsync("/probe", headers: dialect)], reply => Assert.Equal((200, (string)run["body"]), (reply.Status, reply.Text)));
        Assert.Equal(409, (await shops[1].PayAsync(exact, body: """{"text":"other"}""")).Status);
        Assert.Equal(Reasons.NonceUsed, (await shops[1].SettleAsync(exact.FacilitatorRequest()))["errorReason"]);
        Assert.Equal(Reasons.Scheme, (await without.PostAsync("/probe", headers: dialect))["error"]);

        // Both spellings of a fresh authorization at once, on two instances.
        var fresh = buyer.SignFast(exact.Offer);
        var respelled = JsonNode.Parse(Convert.FromBase64String(dialect.Item2));
        (respelled["payload"]["signature"], respelled["extensions"]["transferAuthorization"]) = (fresh.Signature.ToWire(), PaymentPayload.AuthorizationJson(fresh.Authorization));
        var raced = await Task.WhenAll(shops[0].PayAsync(fresh, body: """{"text":"other"}"""), shops[1].PostAsync("/probe", headers: (dialect.Item1, SignedPayment.Encode(respelled))));
        Assert.Equal([200, 409], raced.Select(reply => reply.Status).Order());
        Assert.Equal((4, 4), (scene.Probe.Runs, await scene.TransactionsAsync()));
        Assert.Equal(2 * Scene.Price, NodeClient.Number(await scene.Chain.RpcAsync("eth_call", new { to = token, data = CallData.Of("balanceOf(address)", scene.Seller) }, "latest")));

        Assert.DoesNotContain("transfer_auth", (await without.PostAsync("/probe")).Decode("PAYMENT-REQUIRED").ToJsonString());
        scene.Settings[$"{Scene.Network}:TransferAuth"] = "true";
        Assert.Contains("BaseSepolia__TransferAuth needs", Assert.Throws<SettingsException>(() => TollgateSettings.Read(scene.Configuration(), [])).Message);
    }
}
