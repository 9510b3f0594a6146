using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Cli;
using Tollgate.Harness;
using Tollgate.Protocol;
using Tollgate.Tests.Paying;

namespace Tollgate.Tests.Bridging;

public sealed class TargetTests
{
    private const string Contract = "0x1111111111111111111111111111111111111111";

    private readonly string _key = Buyer.Random().Key;

    [Theory]
    [InlineData("--rpc or TOLLGATE_RPC_URL", $"{Contract}/probe")]
    [InlineData("40 hex digits", "0x12/probe")]
    [InlineData("1 to 128 letters", $"{Contract}/a/b")]
    [InlineData("1 to 128 letters", "http://127.0.0.1:1", "--entrypoint", "..")]
    [InlineData("or 0xCONTRACT with --entrypoint", $"{Contract}/probe", "--entrypoint", "probe")]
    [InlineData("--max must be", "http://127.0.0.1:1", "--max", "1,5")]
    public async Task Both_commands_name_a_wrong_argument(string error, params string[] arguments)
    {
        var pay = await PayRun.OfAsync(_key, arguments);
        var mcp = await CommandRun.OfAsync(new McpCommand(PayRun.Variables(_key), () => Stream.Null, () => throw new InvalidOperationException()), arguments);

        Assert.Equal((PayExit.Usage, 1, ""), (pay.Exit, mcp.Exit, mcp.Output));
        Assert.All([pay.Log, mcp.Log], log => Assert.Contains(error, log));
    }

    [Fact]
    public async Task An_address_without_a_usable_apiURI_is_explained()
    {
        var chain = await Shared.ChainAsync();
        (Address Address, string Error)[] cases =
        [
            (TestChain.NewAddress(), "gives no apiURI()"),
            (TestChain.Usdc.Address, "gives no apiURI()"),
            (await ApiDirectory.DeployAsync(chain, "not a URL"), "must start with http"),
        ];

        foreach (var (address, error) in cases)
        {
            Assert.Contains(error, (await PayRun.OfAsync(_key, [$"{address}/probe", "--rpc", chain.RpcUrl])).Log);
        }
    }

    // The rule alone is asked, so nothing is dialled.
    [Theory]
    [InlineData("https://shop.invalid/sse", "https://node.invalid", true)]
    [InlineData("http://shop.invalid/sse", "https://node.invalid", false)]
    [InlineData("https://localhost/sse", "https://node.invalid", false)]
    [InlineData("http://localhost/sse", "http://127.0.0.1", true)]
    public void A_contract_may_name_https_or_a_local_chains_own_machine(string url, string rpc, bool allowed) =>
        Assert.Equal(allowed, Record.Exception(() => ContractDirectory.Check(new Uri(url), new Uri(rpc))) is null);

    [Theory]
    [InlineData("https://shop.invalid", "https://shop.invalid/entrypoints")]
    [InlineData("https://shop.invalid/agents/a/?k=1", "https://shop.invalid/agents/a/entrypoints?k=1")]
    [InlineData("https://shop.invalid/api/mcp/", "https://shop.invalid/api/entrypoints")]
    public void Entrypoints_are_found_beside_the_MCP_server(string url, string expected) => Assert.Equal(expected, Target.Below(new Uri(url), "entrypoints").ToString());

    [Fact]
    public async Task An_open_payment_goes_to_one_repeat_of_its_own_call_while_it_can_be_of_use()
    {
        var clock = new ShiftedClock();
        var open = new OpenPayments(clock);
        var demand = new JsonObject { ["x402Version"] = 2, ["accepts"] = new JsonArray(TestChain.OfferTo(TestChain.NewAddress()).ToJson(2)) };
        var payment = await new Spender(Buyer.Random().Wallet, new PayingOptions()).PayAsync(Quote.Of(WireObject.Parse(JsonSerializer.SerializeToUtf8Bytes(demand), "", "")), default);
        var unknown = new PayReport(PayExit.Unconfirmed) { Sent = payment };
        static ToolCall Call(string text) => new("probe", new Dictionary<string, JsonElement> { ["text"] = JsonSerializer.SerializeToElement(text) });

        open.Keep(Call("a"), unknown);
        Assert.Equal([null, payment, null], [open.Take(Call("b")), open.Take(Call("a")), open.Take(Call("a"))]);

        open.Keep(Call("a"), unknown);
        clock.Shift = TimeSpan.FromMinutes(16);
        Assert.Null(open.Take(Call("a")));

        payment.Refused = true;
        Assert.False(open.Keep(Call("a"), unknown));
    }
}
