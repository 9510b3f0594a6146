using System.Text.Json.Nodes;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;
using Tollgate.Tests.Paying;

namespace Tollgate.Tests.Tokens;

public sealed class WalletTokenTests
{
    private const string Revoke = "/api/v1/tokens/revoke";

    [Fact]
    public async Task Tokens_built_in_Node_spend_only_as_signed_and_a_revocation_holds_on_another_instance()
    {
        await using var scene = await Scene.StartAsync();
        var (shop, other, buyer) = (await scene.OpenAsync(), await scene.OpenAsync(), Buyer.Random());
        var (stranger, now) = (TestChain.NewAddress(), DateTimeOffset.UtcNow);
        var changes = new
        {
            plain = new { },
            lasting = new { tokenId = 8, expiresAt = 0 },
            session = new { tokenId = 255 },
            longSession = new { tokenId = 255, expiresAt = now.AddHours(25).ToUnixTimeMilliseconds() },
            endlessSession = new { tokenId = 255, expiresAt = 0 },
            expired = new { expiresAt = now.ToUnixTimeMilliseconds() },
            otherSeller = new { provider = stranger.ToString() },
            otherShop = new { origin = "https://shop.example" },
            otherWallet = new { address = stranger.ToString() },
            nextGeneration = new { generation = 1 },
        };
        var built = JsonNode.Parse(await NodePeers.RunAsync("wallet-tokens.mjs", new { key = buyer.Key, provider = scene.Seller.ToString(), origin = shop.Url, changes }));
        var tokens = built["tokens"].AsObject().ToDictionary(token => token.Key, token => (string)token.Value);

        Assert.Equal("insufficient_balance", (await SpendAsync(shop, tokens["plain"]))["error"]);
        var id = await FundAsync(shop, buyer.Address);
        await FundAsync(shop, stranger);
        foreach (var (name, token) in tokens)
        {
            Assert.Equal((name, name is "plain" or "lasting" or "session" ? 200 : 401), (name, (await SpendAsync(other, token)).Status));
        }

        Assert.Null((await shop.ResultAsync(McpCalls.Call(), ("X-API-Key", tokens["plain"])))["isError"]);
        Assert.Equal(6 * Scene.Price, await shop.AvailableAsync(id));
        Assert.Contains("PAYMENT-REQUIRED", (await SpendAsync(shop, "app-sk-placeholder")).Headers);

        var (widened, bearer) = (built["revocation"].DeepClone(), ("Authorization", $"Bearer {tokens["plain"]}"));
        widened.AsObject().Remove("tokenId");
        Assert.Equal(403, (await shop.PostAsync(Revoke, widened.ToJsonString(), bearer)).Status);
        Assert.Equal("0.006", (await shop.GetAsync("/api/v1/balance", bearer))["availableUsd"]);
        Assert.Equal(401, (await shop.GetAsync("/api/v1/balance", ("X-API-Key", tokens["otherWallet"]))).Status);
        Assert.Equal("NOT_A_KEY", (await shop.PostAsync("/api/v1/agents/key", "{}", bearer))["code"]);
        Assert.Equal(400, (await shop.PostAsync(Revoke, "{}", bearer)).Status);
        Assert.Equal("[7]", (await shop.PostAsync(Revoke, built["revocation"].ToJsonString())).Json["revoked"].ToJsonString());
        Assert.Equal((401, 200), ((await SpendAsync(other, tokens["plain"])).Status, (await SpendAsync(other, tokens["lasting"])).Status));
        Assert.DoesNotContain(tokens["plain"][^60..], scene.Logs.ToString());
    }

    [Fact]
    public async Task The_command_makes_tokens_and_revokes_them_even_before_there_is_a_balance()
    {
        await using var scene = await Scene.StartAsync();
        var (shop, buyer) = (await scene.OpenAsync(), Buyer.Random());
        var (first, second) = (await MakeAsync("--id", "1"), await MakeAsync("--id", "2", "--expires", "30d"));

        Assert.Equal(0, (await RunAsync(buyer, shop.Url, "--revoke", "1")).Exit);
        await FundAsync(shop, buyer.Address);
        Assert.Equal((401, 200), ((await SpendAsync(shop, first)).Status, (await SpendAsync(shop, second)).Status));
        foreach (var wrong in new string[][] { ["--id", "1"], ["--id", "255"], ["--expires", "0h"], ["--expires", "366d"], ["--revoke", "2", "--revoke-all"] })
        {
            var run = await RunAsync(buyer, [shop.Url, .. wrong]);
            Assert.Equal(((int)PayExit.Usage, ""), (run.Exit, run.Output));
        }

        Assert.Equal(0, (await RunAsync(buyer, $"{shop.Url}/mcp", "--revoke-all")).Exit);
        Assert.Equal((401, 200), ((await SpendAsync(shop, second)).Status, (await SpendAsync(shop, await MakeAsync())).Status));

        scene.Settings["PublicUrl"] = "https://shop.example";
        var impostor = await RunAsync(buyer, (await scene.OpenAsync()).Url);
        Assert.Equal(("", true), (impostor.Output, impostor.Log.Contains("Nothing was signed", StringComparison.Ordinal)));

        async Task<string> MakeAsync(params string[] options) => (await RunAsync(buyer, [shop.Url, .. options])).Output.Trim();
    }

    [Fact]
    public async Task Only_a_smart_wallets_token_needs_the_chain()
    {
        await using var scene = await Scene.StartAsync();
        var smart = await scene.Chain.NewContractBuyerAsync();
        var online = await scene.OpenAsync();
        scene.Settings[$"{Scene.Network}:RpcUrl"] = "http://127.0.0.1:1";
        var offline = await scene.OpenAsync();
        await FundAsync(online, smart.Address);
        await FundAsync(online, smart.Wallet.Address);

        Assert.Equal(200, (await SpendAsync(online, TokenOf(smart.Address))).Status);
        Assert.Equal(503, (await SpendAsync(offline, TokenOf(smart.Address))).Status);
        Assert.Equal(200, (await SpendAsync(offline, TokenOf(smart.Wallet.Address))).Status);

        string TokenOf(Address wallet) => WalletToken.Make(new(wallet, scene.Seller, 0, 0, "n", 0, 0), smart.Wallet);
    }

    private static Task<CommandRun> RunAsync(Buyer buyer, params string[] arguments) =>
        CommandRun.OfAsync(new TokenCommand(PayRun.Variables(buyer.Key), TimeProvider.System), arguments);

    private static Task<Reply> SpendAsync(TestShop shop, string token) => shop.PostAsync("/probe", ShopClient.DefaultBody, ("Authorization", $"Bearer {token}"));

    private static async Task<string> FundAsync(TestShop shop, Address wallet) =>
        (await shop.Get<AccountBook>().CreditAsync(Account.IdOfWallet(wallet.Lower), new Entry("first", EntryKind.Refund, new Usd(10 * Scene.Price), "Given by a test"))).Id;
}
