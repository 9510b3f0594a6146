using System.Text;
using System.Text.Json;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>The contract of tests/node/ApiDirectory.sol, whose <c>apiURI()</c> names a server.</summary>
internal static class ApiDirectory
{
    private static readonly Lazy<Task<JsonElement>> Compiled = new(() => Task.Run(() => NodePeers.CompileAsync("ApiDirectory.sol")));

    public static async Task<Address> DeployAsync(TestChain chain, string uri)
    {
        var argument = new AbiWriter().Word(AbiWriter.WordSize).Bytes(Encoding.UTF8.GetBytes(uri)).ToArray();
        var creation = (await Compiled.Value).GetProperty(nameof(ApiDirectory)).GetString() + Convert.ToHexStringLower(argument);
        var receipt = await chain.Node.ConfirmAsync(await chain.SendAsAsync(TestChain.NewAddress(), null, creation, wait: false));
        return Address.Parse(receipt.GetProperty("contractAddress").GetString());
    }
}
