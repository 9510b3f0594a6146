using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>The configured EVM networks that have a node, for a tool to inject and read. Use it in calls, not in the tool's constructor.</summary>
public sealed class ToolChains : IDisposable
{
    // A thousand balances take a third of this. A contract that returns more is not read to the end.
    private const int MaxReplyBytes = 1024 * 1024;

    // Buyers choose the contracts, so these reads share neither connections nor a node's standing with those of payments.
    private readonly HttpClient _http = Rails.NewHttpClient(MaxReplyBytes);
    private readonly Lazy<ToolChain[]> _all;

    // The settings are read only once every tool has been made.
    internal ToolChains(Func<FacilitatorSettings> settings, TimeProvider time, ILogger<ToolChains> logger) => _all = new(() =>
    [
        .. from network in settings().Networks
           where network.Solana is null
           group network by network.Token.Network into chain
           let urls = chain.Select(network => network.ToolRpcUrls).Concat(chain.Select(network => network.RpcUrls)).FirstOrDefault(urls => urls.Count > 0)
           where urls is not null
           select new ToolChain([.. chain], new ChainAccess(new RpcClient(urls, chain.Key, _http, time, logger), chain.First())),
    ]);

    /// <summary>One for each EVM chain, however many tokens are accepted on it.</summary>
    public IReadOnlyList<ToolChain> All => _all.Value;

    /// <summary>The address with its EIP-55 checksum; null unless the text is 0x and 40 hex digits, in one case or with a correct checksum.</summary>
    public static string? Checksummed(string text) => Address.TryParseChecked(text, out var address) ? address.ToString() : null;

    /// <summary>The chain with this name, CAIP-2 id or chain id, whatever its case and hyphens.</summary>
    public ToolChain? Find(string name) => All.FirstOrDefault(chain => chain.IsCalled(name));

    /// <inheritdoc/>
    public void Dispose()
    {
        _http.Dispose();
        Array.ForEach(_all.IsValueCreated ? _all.Value : [], chain => chain.Turns.Dispose());
    }
}
