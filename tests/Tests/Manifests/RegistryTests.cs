using System.Numerics;
using Microsoft.Extensions.Configuration;
using Tollgate.Cli;
using Tollgate.Harness;
using Tollgate.Protocol;
using Tollgate.Tests.Ops;

namespace Tollgate.Tests.Manifests;

public sealed class RegistryTests : IAsyncLifetime
{
    private TestChain _chain;
    private TestRegistry _registry;
    private DevAccount _creator;
    private HttpTap _host;
    private string _rpc;

    private string Url => _host.Url + "/.well-known/ai-tool/oracle.json";

    private string[] Register => ["register", "--metadata", Url];

    public async Task InitializeAsync()
    {
        _chain = await Shared.ChainAsync();
        (_registry, _creator, _host, _rpc) = (await TestRegistry.DeployAsync(_chain), await _chain.NewRelayerAsync(), await HttpTap.StartAsync("http://127.0.0.1"), _chain.RpcUrl);
        Serve("1.0.0");
    }

    public async Task DisposeAsync() => await _host.DisposeAsync();

    [Fact]
    public async Task A_tool_is_registered_found_stale_and_updated()
    {
        var (holder, hash) = (TestChain.NewAddress(), (await ServedManifest.FetchAsync(new Uri(Url), default)).Hash.ToWire());
        var token = await _registry.MintAsync(holder);
        await _registry.RegisterAsync();

        var registered = await RunAsync(Register, _creator.Key, answer: " Yes");
        Assert.Equal((0, "2"), (registered.Exit, (string)registered.Json["toolId"]));
        Assert.Matches($"(?s){hash}.*Send it", registered.Error);
        var entry = await RunAsync(["inspect", "--tool-id", "2"]);
        Assert.Equal((0, hash, Url, _creator.Address.ToString()), (entry.Exit, (string)entry.Json["manifestHash"], (string)entry.Json["metadataURI"], (string)entry.Json["creator"]));
        Assert.Empty((await RunAsync(["update", "--tool-id", "2", "--yes"], _creator.Key)).Json["transactions"].AsArray());

        Serve("1.0.1");
        var stale = await RunAsync(["inspect", "--tool-id", "2"]);
        Assert.Equal((1, false), (stale.Exit, (bool)stale.Json["verified"]));

        await RunAsync(["update", "--tool-id", "2", "--access-predicate", _registry.HolderPredicate.Lower, "-y"], _creator.Key);
        Assert.Equal(3, await _chain.TransactionCountAsync(_creator.Address));
        Assert.Equal((0, "granted"), await AccessAsync("2", holder));
        await _registry.TransferAsync(holder, TestChain.NewAddress(), token);
        Assert.Equal((0, "denied"), await AccessAsync("2", holder));

        await RunAsync(["update", "--tool-id", "2", "--access-predicate", "none", "-y"], _creator.Key);
        Assert.Equal((0, "granted"), await AccessAsync("2", holder));
    }

    [Fact]
    public async Task Nothing_is_sent_unless_all_is_well_and_confirmed()
    {
        var (stranger, theirs) = (DevAccount.Random(), await _registry.RegisterAsync(url: Url));
        string[] sure = [.. Register, "--yes"];

        Refused("Pass --yes", await RunAsync(Register, _creator.Key));
        Refused("Not confirmed", await RunAsync(Register, _creator.Key, answer: "n"));
        Refused("Not confirmed", await RunAsync(Register, _creator.Key, answer: ""));
        Refused("Set TOLLGATE_PRIVATE_KEY", await RunAsync(sure));
        Refused("lets only", await RunAsync(sure, stranger.Key));
        Refused("over --max-fee", await RunAsync([.. sure, "--max-fee", "0"], _creator.Key));
        Refused("no contract at", await RunAsync([.. sure, "--access-predicate", stranger.Address.Lower], _creator.Key));
        Refused("would refuse registerTool", await RunAsync([.. sure, "--access-predicate", _registry.Address.Lower], _creator.Key));
        Refused("no tool registry", await RunAsync(sure, _creator.Key, registry: stranger.Address));
        Refused("Only its creator", await RunAsync(["update", "--tool-id", $"{theirs}", "--yes"], _creator.Key));
        _host.Answer(new TappedReply(200, "{}"));
        Refused("would reject this manifest", await RunAsync(sure, _creator.Key));
        Serve("1.0.0");
        await _chain.SetEtherAsync(_creator.Address, 1);
        Refused("Fund it", await RunAsync(sure, _creator.Key));
        Assert.Equal(0, (await RunAsync([.. sure, "--dry-run"], _creator.Key)).Exit);
        Assert.Equal(0, await _chain.TransactionCountAsync(_creator.Address, pending: true));

        // What a dry run prints is all that another wallet needs.
        var planned = (await RunAsync([.. Register, "--dry-run"])).Json["transactions"][0];
        await _chain.SendAsAsync(_creator.Address, Address.Parse((string)planned["to"]), (string)planned["data"]);
        Assert.Equal(0, (await RunAsync(["inspect", "--tool-id", "2"])).Exit);
    }

    [Fact]
    public async Task Inspect_tells_a_bad_entry_from_a_missing_one()
    {
        var squatter = TestChain.NewAddress();
        await _registry.RegisterAsync(await _registry.DeployBrokenPredicateAsync(), squatter, Url);
        await _registry.RegisterAsync(url: _host.Url + "/elsewhere");

        Assert.Contains("creatorAddress must be the account that registered", (await RunAsync(["inspect", "--tool-id", "1"])).Error);
        Assert.Equal((1, "predicate_failed"), await AccessAsync("1", squatter));
        _host.ClearRequests();
        Assert.Equal(1, (await RunAsync(["inspect", "--tool-id", "2"])).Exit);
        Assert.Empty(_host.Requests);

        await _chain.SendAsAsync(squatter, _registry.Address, CallData.Of("deregisterTool(uint256)", BigInteger.One));
        Refused("deregistered", await RunAsync(["inspect", "--tool-id", "1"]));
        Refused("this registry has 2", await RunAsync(["inspect", "--tool-id", "3"]));
    }

    [Fact]
    public async Task A_lost_reply_or_an_earlier_run_does_not_register_twice()
    {
        await using var node = await HttpTap.StartAsync(_chain.RpcUrl);
        _rpc = node.Url;
        node.Answer(TappedReply.RpcResult("0x1"), request => request.Body.Contains("pending"));
        Refused("not mined yet", await RunAsync([.. Register, "--yes"], _creator.Key));

        var sends = 0;
        node.Handler = async request => await request.ForwardAsync() is var reply && request.Method == "eth_sendRawTransaction" && ++sends == 1 ? TappedReply.Cut : reply;
        var run = await RunAsync([.. Register, "--yes"], _creator.Key);

        Assert.Equal((0, 2, 1), (run.Exit, sends, await _chain.TransactionCountAsync(_creator.Address)));
    }

    [Fact]
    public async Task A_main_network_gets_no_local_manifest()
    {
        await using var node = await HttpTap.StartAsync(_chain.RpcUrl);
        node.Answer(TappedReply.RpcResult("0x2105"), request => request.Method == "eth_chainId");
        _rpc = node.Url;
        await _registry.RegisterAsync(url: Url);

        Assert.Contains("It was not fetched", (await RunAsync(["inspect", "--tool-id", "1"], network: "Base")).Error);
        Assert.Empty(_host.Requests);
        Refused("On a main network", await RunAsync([.. Register, "--yes"], _creator.Key, network: "Base"));
    }

    private static void Refused(string cause, CommandRun run)
    {
        Assert.True(run.Error.Contains(cause), run.Error);
        Assert.Equal((2, ""), (run.Exit, run.Output));
    }

    private void Serve(string version) =>
        _host.Answer(new TappedReply(200, ManifestRun.With($""" "endpoint": "{_host.Url}/tool", "creatorAddress": "{_creator.Address.Lower}", "version": "{version}" """)));

    private async Task<(int Exit, string Result)> AccessAsync(string id, Address account)
    {
        var run = await RunAsync(["inspect", "--tool-id", id, "--check-access", account.ToString()]);
        return (run.Exit, (string)run.Json["access"]["result"]);
    }

    private async Task<CommandRun> RunAsync(string[] arguments, string key = null, string answer = null, Address? registry = null, string network = "BaseSepolia")
    {
        var settings = new ConfigurationBuilder().AddInMemoryCollection([new($"Tollgate:Networks:{network}:RpcUrl", _rpc)]).Build();
        var command = new RegistryCommand(() => settings, name => name == "TOLLGATE_PRIVATE_KEY" ? key : null, answer is null ? null : new StringReader(answer), TimeProvider.System);

        // Other tests' tips make gas dear on the shared chain.
        string[] fee = arguments[0] == "inspect" || arguments.Contains("--max-fee") ? [] : ["--max-fee", "10"];
        var run = await ManifestRun.InvokeAsync(command, [.. arguments, .. fee, "--network", network, "--registry", (registry ?? _registry.Address).ToString()]);
        Assert.DoesNotContain(_creator.Key[2..], run.Output + run.Error);
        return run;
    }
}
