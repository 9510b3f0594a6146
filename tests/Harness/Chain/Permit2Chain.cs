using System.Numerics;
using System.Text.RegularExpressions;
using Tollgate.Cli;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>The real Permit2 and the proxies of tests/node/Permit2Proxies.sol. They change what every shop on a chain offers, so use a chain of your own.</summary>
internal static partial class Permit2Chain
{
    public const string Source = "Permit2Proxies.sol";

    private static readonly NpmPackages Packages = new(typeof(Permit2Chain).Assembly, "preinstalls");

    public static async Task InstallPermit2Async(this TestChain chain)
    {
        // The code keeps a domain for another chain id, and so works out this chain's on each call.
        var folder = await Packages.InstallAsync(null, CancellationToken.None);
        var preinstalls = await File.ReadAllTextAsync(Path.Combine(folder, "node_modules", "@eth-optimism", "contracts-bedrock", "src", "libraries", "Preinstalls.sol"));
        await chain.RpcAsync("anvil_setCode", Permit2.Address, "0x" + Permit2Code().Match(preinstalls).Groups[1].Value);
    }

    public static async Task InstallProxyAsync(this TestChain chain, TransferMethod method) => await chain.RpcAsync(
        "anvil_setCode", Permit2.ProxyOf(method), await chain.RpcAsync("eth_getCode", await chain.DeployAsync(Source, method == TransferMethod.Upto ? "UptoProxy" : "ExactProxy"), "latest"));

    public static Task ApproveAsync(this TestChain chain, Address owner, Address token, BigInteger units) =>
        chain.SendAsAsync(owner, token, CallData.Of("approve(address,uint256)", Permit2.Address, units));

    /// <summary>The payer uses up a permit's nonce, which moves no money.</summary>
    public static Task<Bytes32> InvalidateAsync(this TestChain chain, SignedPayment payment)
    {
        var nonce = Permit2Wire.Number(payment.Authorization.Nonce);
        return chain.SendAsAsync(payment.Authorization.From, Permit2.Address, CallData.Of("invalidateUnorderedNonces(uint256,uint256)", nonce >> 8, BigInteger.One << (int)(nonce & 255)));
    }

    [GeneratedRegex(@"Permit2TemplateCode =\s*hex""([0-9a-f]+)""")]
    private static partial Regex Permit2Code();
}
