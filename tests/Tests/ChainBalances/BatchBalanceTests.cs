using System.Numerics;
using System.Text.Json;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Protocol;

namespace Tollgate.Tests.ChainBalances;

public sealed class BatchBalanceTests : IAsyncLifetime
{
    private const string Route = "/v1/batch-balance";
    private const string Dead = "0x000000000000000000000000000000000000dEaD";

    private Scene _scene;
    private HttpTap _node;
    private TestShop _shop;
    private TestAccount _account;

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync();
        _node = await _scene.TapChainAsync();
        await OpenAsync();
    }

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    [Fact]
    public async Task A_thousand_balances_are_exact_and_of_one_block()
    {
        var owners = Enumerable.Range(0, 1000).Select(_ => TestChain.NewAddress()).ToList();
        await _scene.Chain.SetBalanceAsync(owners[0], 1);
        await _scene.Chain.SetEtherAsync(owners[999], BigInteger.Parse("123456789012345678901234567890123", null));

        // The balance changes after the block is chosen and before it is read.
        var changed = false;
        _node.Handler = async request =>
        {
            if (request.Method == "eth_call" && !changed)
            {
                changed = true;
                await _scene.Chain.Node.MintAsync(owners[0], 5);
            }

            return await request.ForwardAsync();
        };
        await _scene.Chain.MineAsync();
        var tokens = await AskAsync(new { token = TestChain.Usdc.Address.Lower, addresses = owners });
        var coins = await AskAsync(new { chain = "84532", token = "", addresses = owners });

        Assert.Equal(("eip155:84532", "USDC", "6", "ETH", "18"), (tokens["chain"], tokens["symbol"], tokens["decimals"], coins["symbol"], coins["decimals"]));
        Assert.Equal(owners.Select(owner => owner.ToString()), Column(tokens, "address"));
        Assert.Equal(["0.000001", .. Enumerable.Repeat("0", 999)], Column(tokens, "formatted"));
        Assert.Equal(6, await _scene.Chain.BalanceOfAsync(owners[0]));
        Assert.Equal(("123456789012345678901234567890123", "123456789012345.678901234567890123"), (Column(coins, "balance")[999], Column(coins, "formatted")[999]));
        Assert.Equal(TestChain.OneDollar - 10_000, await _shop.AvailableAsync(_account.Id));
    }

    [Fact]
    public async Task Addresses_are_read_as_people_paste_them()
    {
        string[] spellings =
        [
            Dead.ToLowerInvariant(), Dead.ToUpperInvariant(), Dead[2..], $"\u00a0\u200b{Dead}\u200e ", $"“{Dead}”", $"ethereum:{Dead}@1", $"eip155:1:{Dead}", $"https://explorer.invalid/address/{Dead}#tokens",
        ];
        foreach (var addresses in new object[] { spellings.Append("").Append(null), string.Join(",\r\n", spellings) + "\n" })
        {
            var reply = await _shop.PostAsync("/entrypoints/batch_balance/invoke", JsonSerializer.Serialize(new { input = new { chain = " Base Sepolia", token = "eth", addresses } }), _account.Bearer);
            Assert.Equal(spellings.Select(_ => Dead), Column(reply, "address"));
        }

        var schema = _shop.Get<Catalog>().Find("batch_balance").Shape.InputSchema["properties"]["addresses"];
        Assert.Equal(("array", "string"), ((string)schema["type"], (string)schema["items"]["type"]));
    }

    [Fact]
    public async Task What_cannot_be_read_is_explained_and_not_charged()
    {
        // The first loops for ever. The second answers only for an owner other than 0xdead.
        var (looping, picky) = (await ContractAsync("0x5b600056"), await ContractAsync("0x60043561dead14600f5760206000f35b60006000fd"));
        (object Input, int Status, string Text)[] cases =
        [
            (new { addresses = " " }, 400, "has 0 entries"), (new { addresses = Enumerable.Repeat(Dead, 1001) }, 400, "1 to 1000"), (new { addresses = 5 }, 400, "must be an array"),
            (new { addresses = $"{Dead} {Dead[..^1]}" }, 400, "Entry 2 of addresses is not an address"), (new { addresses = Dead + "0" }, 400, "not an address"),
            (new { addresses = Dead.Replace("dE", "DE") }, 400, "checksum"), (new { addresses = "name.eth" }, 400, "ENS"),
            (new { addresses = Dead, chain = "polygon" }, 400, "BaseSepolia (eip155:84532)"), (new { addresses = Dead, chain = true }, 400, "\"field\":\"chain\""),
            (new { addresses = Dead, token = "DOGE" }, 400, "token is not an address"),
            (new { addresses = Dead, token = Dead }, 422, "NOT_A_TOKEN"), (new { addresses = Dead, token = Multicall.Address }, 422, "NOT_A_TOKEN"),
            (new { addresses = Dead, token = looping }, 422, "NOT_A_TOKEN"), (new { addresses = Dead, token = picky }, 422, $"no balance for {Dead}"),
        ];
        foreach (var (input, status, text) in cases)
        {
            var reply = await AskAsync(input);
            Assert.True(reply.Status == status && reply.Text.Contains(text, StringComparison.Ordinal), $"{text}: {reply}");
        }

        // What a node answers for an address without code.
        _node.Answer(TappedReply.RpcResult("0x"), request => request.Method == "eth_call");
        Assert.Equal("NO_MULTICALL", (await AskAsync(new { addresses = Dead }))["code"]);
        _node.Answer(TappedReply.RpcResult("0x01"), request => request.Method == "eth_call");
        Assert.Equal(502, (await AskAsync(new { addresses = Dead })).Status);
        Assert.Equal(TestChain.OneDollar, await _shop.AvailableAsync(_account.Id));
    }

    [Fact]
    public async Task A_slow_token_holds_two_requests_and_no_payment()
    {
        var (slow, release) = (TestChain.NewAddress(), new TaskCompletionSource());
        _node.Handler = async request =>
        {
            await (IsSlow(request) ? release.Task : Task.CompletedTask);
            return await request.ForwardAsync();
        };
        var chain = _shop.Get<ToolChains>().All.Single();
        var reads = Enumerable.Range(0, ReadTurns.AtOnce + ReadTurns.MaxWaiting).Select(_ => chain.ReadBalancesAsync(slow.Lower, [Dead], default)).ToList();
        await Eventually.TrueAsync(() => Task.FromResult(_node.Requests.Any(IsSlow)));

        Assert.Equal("CHAIN_BUSY", (await AskAsync(new { addresses = Dead }))["code"]);
        Assert.Equal(200, (await _shop.PayToTheEndAsync(await _scene.NewPaymentAsync())).Status);

        Assert.InRange(_node.Requests.Count(IsSlow), 1, ReadTurns.AtOnce);
        release.SetResult();
        await Task.WhenAll(reads.Select(read => Assert.ThrowsAsync<ToolException>(() => read)));

        bool IsSlow(TappedRequest request) => request.Body.Contains(slow.Lower[2..], StringComparison.Ordinal);
    }

    [Fact]
    public async Task Tools_can_be_given_nodes_of_their_own()
    {
        _scene.Settings[$"{Scene.Network}:ToolRpcUrl"] = _scene.Chain.RpcUrl;
        await OpenAsync();

        Assert.Equal([Dead], Column(await AskAsync(new { addresses = Dead }), "address"));
        Assert.DoesNotContain(_node.Requests, request => request.Body.Contains(Dead[2..], StringComparison.OrdinalIgnoreCase));
    }

    private static List<string> Column(Reply reply, string name) => [.. (reply.Json["balances"] ?? throw new InvalidOperationException(reply.ToString())).AsArray().Select(row => (string)row[name])];

    private async Task OpenAsync()
    {
        _shop = await _scene.OpenAsync();
        _account = await _shop.NewAccountAsync(TestChain.OneDollar);
    }

    private Task<Reply> AskAsync(object input) => _shop.PostAsync(Route, JsonSerializer.Serialize(input), _account.Bearer);

    private async Task<Address> ContractAsync(string code)
    {
        var address = TestChain.NewAddress();
        await _scene.Chain.RpcAsync("anvil_setCode", address, code);
        await _scene.Chain.MineAsync();
        return address;
    }
}
