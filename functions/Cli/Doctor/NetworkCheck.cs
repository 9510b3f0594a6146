using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>The checks of one network. The token and the gas are read from its best node.</summary>
internal static class NetworkCheck
{
    public static async IAsyncEnumerable<Finding> RunAsync(NetworkSettings network, HttpClient http, TimeProvider time)
    {
        List<NodeCheck> nodes = [.. network.RpcUrls.Select(url => new NodeCheck(url, network, http, time))];
        foreach (var finding in (await Task.WhenAll(nodes.Select(node => node.RunAsync()))).SelectMany(findings => findings))
        {
            yield return finding;
        }

        foreach (var finding in await Task.WhenAll(network.Facilitators.Select(hosted => FacilitatorCheck.RunAsync(network, hosted, http, time))))
        {
            yield return finding;
        }

        if ((nodes.Find(node => node.IsCurrent) ?? nodes.Find(node => node.Answers)) is not { } best)
        {
            yield return Finding.Warn("node", nodes.Count == 0
                ? $"There is none, so the token is unchecked, a facilitator's success is taken on trust, and a lost reply leaves a payment pending. Set {network.Setting("RpcUrl")}."
                : "None can be used, so the token and the gas are unchecked. Mend one and run this again.");
            yield break;
        }

        var (token, gas) = (new TokenCheck(best.Chain, network), new GasCheck(best.Chain, network));
        List<(string Name, Func<Task<Finding?>> Run)> checks =
        [
            ("token", token.CodeAsync), ("decimals", token.DecimalsAsync), ("domain", token.DomainAsync), ("EIP-3009", token.TransferAsync), ("Multicall3", token.MulticallAsync),
        ];
        if (network.Methods.Any(TransferMethods.UsesPermit2))
        {
            checks.Add(("Permit2", token.Permit2Async));
        }

        if (network.Relayer is { Address: var relayer })
        {
            checks.AddRange(("fees", gas.FeesAsync), ("gas", () => gas.BalanceAsync(relayer)), ("relayer", () => gas.AccountAsync(relayer)));
        }

        foreach (var (name, run) in checks)
        {
            if (await best.TryAsync(name, run, "Try again, or use another provider.") is { } finding)
            {
                yield return finding;
            }
        }
    }

    /// <summary>The full name of one of the network's settings.</summary>
    public static string Setting(this NetworkSettings network, string name) => $"Tollgate__Networks__{network.Name}__{name}";
}
