using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>The contract of tests/node/ApiDirectory.sol, whose <c>apiURI()</c> names a server.</summary>
internal static class ApiDirectory
{
    public static Task<Address> DeployAsync(TestChain chain, string uri) => chain.DeployAsync("ApiDirectory.sol", nameof(ApiDirectory), uri);
}
