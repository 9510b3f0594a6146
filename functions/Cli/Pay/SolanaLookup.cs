using Microsoft.Extensions.Logging.Abstractions;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>What a buyer on Solana must ask a node before signing.</summary>
internal static class SolanaLookup
{
    private const int MaxReplyBytes = 1024 * 1024;

    /// <exception cref="WireException">The node cannot say, so the offer is passed over.</exception>
    public static async Task<(Address Program, Address Blockhash)> AskAsync(Uri? url, Token token)
    {
        using var http = Rails.NewHttpClient(MaxReplyBytes);
        var urls = new[] { url ?? throw Skip($"paying on Solana needs a node. Give its URL in --rpc or {BuyerOptions.RpcVariable}.") };
        var node = new SolanaNode(new RpcClient(urls, token.Network, http, TimeProvider.System, NullLogger.Instance));
        try
        {
            return await node.GetAccountsAsync([token.Address]) is [{ } mint] && mint.Decimals == token.Decimals
                ? (mint.Owner, await node.GetBlockhashAsync())
                : throw Skip($"the node knows no token of {token.Decimals} decimals at {token.Address}.");
        }
        catch (ChainUnavailableException error)
        {
            throw Skip(error.Message);
        }
    }

    private static WireException Skip(string why) => new(Reasons.InvalidRequirements, why);
}
