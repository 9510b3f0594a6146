using System.Numerics;
using Tollgate.Cli;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>The contracts of tests/node/ToolRegistry.sol: a registry, an ERC-721 collection, and a predicate that admits its holders.</summary>
internal sealed record TestRegistry(TestChain Chain, Address Address, Address Collection, Address HolderPredicate)
{
    private const string Source = "ToolRegistry.sol";

    public static async Task<TestRegistry> DeployAsync(TestChain chain)
    {
        var collection = await chain.DeployAsync(Source, "Collection");
        return new TestRegistry(chain, await chain.DeployAsync(Source, "ToolRegistry"), collection, await chain.DeployAsync(Source, "HolderPredicate", collection));
    }

    /// <summary>A predicate that reverts whoever asks.</summary>
    public Task<Address> DeployBrokenPredicateAsync() => Chain.DeployAsync(Source, "HolderPredicate", TestChain.NewAddress());

    /// <summary>Registers a tool and returns its id. Without a predicate it is open to all.</summary>
    public async Task<BigInteger> RegisterAsync(Address predicate = default, Address? creator = null, string url = "http://127.0.0.1/.well-known/ai-tool/probe.json")
    {
        var data = CallData.Of("registerTool(string,bytes32,address)", url, Bytes32.Random(), predicate);
        var receipt = await Chain.Node.ConfirmAsync(await Chain.SendAsAsync(creator ?? TestChain.NewAddress(), Address, data, wait: false));
        return NodeClient.Number(receipt.GetProperty("logs")[0].GetProperty("topics")[1]);
    }

    /// <summary>Gives the account a new token of the collection, and returns the token's id.</summary>
    public async Task<BigInteger> MintAsync(Address holder)
    {
        var token = new BigInteger(Random.Shared.NextInt64());
        await Chain.SendAsAsync(TestChain.NewAddress(), Collection, CallData.Of("mint(address,uint256)", holder, token));
        return token;
    }

    public Task TransferAsync(Address from, Address to, BigInteger token) =>
        Chain.SendAsAsync(from, Collection, CallData.Of("transferFrom(address,address,uint256)", from, to, token));
}
