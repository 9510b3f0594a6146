using Tollgate.Gate;
using Tollgate.Harness;

namespace Tollgate.Tests.Identity;

public sealed class ContractGateTests : IAsyncLifetime
{
    private const string Network = "BaseSepolia";

    private Scene _scene;

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync();
        _scene.Settings["PublicUrl"] = $"https://{SignInScene.Host}";
    }

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    [Fact]
    public async Task The_chain_decides_who_passes_and_the_listings_say_so()
    {
        var (registry, holder, stranger) = (await TestRegistry.DeployAsync(_scene.Chain), await _scene.Chain.NewBuyerAsync(), await _scene.Chain.NewBuyerAsync());
        var (token, id) = (await registry.MintAsync(holder.Address), (long)await registry.RegisterAsync(registry.HolderPredicate));
        var holding = Access.Holder(registry.Collection.Lower, Network);
        var tap = await _scene.TapChainAsync();

        var gated = await _scene.OpenWithAsync(Access.Registry(id, Network, registry.Address.Lower));
        (await gated.CallAsync(holder.Siwe())).Is(200, holder.Address.Lower);
        (await gated.CallAsync(("Authorization", "SIWE nonsense"))).Is(401, "hint");
        var denied = await gated.CallAsync(stranger.Siwe());
        Assert.Equal((403, $"{id}", registry.HolderPredicate.ToString()), (denied.Status, (string)denied.Json["toolId"], denied["predicate"]));
        var operation = (await gated.GetAsync("/openapi.json")).Json["paths"]["/scripted"]["post"];
        var manifest = (await gated.GetAsync("/.well-known/ai-tool/scripted.json")).Json;
        Assert.All([operation["x-payment-info"], operation["security"], manifest["pricing"]], Assert.Null);
        Assert.Contains("predicate", (string)manifest["access"]["requirements"][0]["label"]);
        Assert.DoesNotContain("scripted", (await gated.GetAsync("/.well-known/x402")).Text);
        foreach (var listing in new[] { gated.GetAsync("/openapi.json"), gated.GetAsync("/llms.txt"), gated.GetAsync("/", ("Accept", "text/html")), gated.PostAsync("/mcp", McpCalls.List) })
        {
            (await listing).Is(200, $"predicate in the registry {registry.Address}");
        }

        var broken = await _scene.OpenWithAsync(Access.Registry((long)await registry.RegisterAsync(await registry.DeployBrokenPredicateAsync()), Network, registry.Address.Lower));
        (await broken.CallAsync(holder.Siwe())).Is(502, "Predicate misbehaved");

        // Free for holders, and anyone else pays. A holder's payment is not a sign-in.
        var either = await _scene.OpenWithAsync(Access.AnyOf(holding, Access.Paid));
        (await either.CallAsync(holder.Siwe())).Is(200, holder.Address.Lower);
        (await either.CallAsync(stranger.Siwe())).Is(402, "payment_required");
        (await either.CallAsync(stranger.Siwe(), stranger.SignFast(_scene.Offer).AsHeader())).Is(200, "nobody");
        (await either.CallAsync(holder.SignFast(_scene.Offer).AsHeader())).Is(200, "nobody");
        Assert.Null((await either.GetAsync("/.well-known/ai-tool/scripted.json")).Json["access"]);

        var both = await _scene.OpenWithAsync(Access.AllOf(holding, Access.Payment));
        (await both.CallAsync(stranger.SignFast(_scene.Offer).AsHeader())).Is(403, "ACCESS_DENIED");
        var identified = holder.SignFast(_scene.Offer) with { Identifier = "pay_0123456789abcdef" };
        (await both.CallAsync(identified.AsHeader())).Is(200, holder.Address.Lower);
        (await both.CallAsync(identified.AsHeader())).Is(200, holder.Address.Lower);
        (await both.CallAsync((identified with { Identifier = null }).AsHeader())).Is(409, "PAYMENT_ALREADY_USED");
        Assert.Equal("0xbdf8c428", (string)(await both.GetAsync("/.well-known/ai-tool/scripted.json")).Json["access"]["requirements"].AsArray().Single()["kind"]);
        Assert.Equal(3 * Scene.Price, await _scene.RevenueAsync());

        await registry.TransferAsync(holder.Address, stranger.Address, token);
        (await gated.CallAsync(holder.Siwe())).Is(403, "ACCESS_DENIED");
        tap.Handler = _ => Task.FromResult(new TappedReply(500, ""));
        (await gated.CallAsync(stranger.Siwe())).Is(502, "could not be asked");
    }

    [Fact]
    public async Task A_wrong_rule_is_reported_at_start_up()
    {
        _scene.Probe.Access = Access.AnyOf(Access.Holder("0x12", Network), Access.Registry(0, "Base"));
        var refusal = Assert.Throws<SettingsException>(() => TollgateSettings.Read(_scene.Configuration(), [new ScriptedTool(_scene.Probe), new VoteTool<LooseInput>()]));
        Assert.All(["not an address", "Networks__Base__RpcUrl", "for tool 0", "choices cannot be signed", "weight cannot be signed"], problem => Assert.Contains(problem, refusal.Message));

        var shop = await _scene.OpenWithAsync(Access.AnyOf(Access.Holder(TestChain.NewAddress().Lower, Network), Access.Registry(7, Network)));
        await Eventually.TrueAsync(() => Task.FromResult(_scene.Logs.ToString().Contains("no such tool")));
        Assert.Contains("no collection is at that address", _scene.Logs.ToString());
        (await shop.CallAsync(Buyer.Random().Siwe())).Is(502, "GATE_FAILED");
    }
}
