using System.Text.Json;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>Adds the seller's new balance to the report of a settled payment.</summary>
internal static class SellerBalance
{
    private static readonly TimeSpan Limit = TimeSpan.FromSeconds(15);

    // The call is paid for by now, so a failure here must not hide its result.
    public static async Task<PayReport> AddAsync(PayReport report, Uri url, CancellationToken cancellation)
    {
        var payment = report.Sent!;
        using var node = new NodeClient(url);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(Limit);
        try
        {
            if (NodeClient.Number(await node.CallAsync("eth_chainId", [], limit.Token)) != payment.Token.Network.ChainId)
            {
                return report with { Warning = $"The seller's balance is left out: --rpc is not a node of {payment.Token.Network}." };
            }

            var balance = new Amount(await node.BalanceOfAsync(payment.Token.Address, payment.Authorization.To, limit.Token));
            return report with { SellerBalance = balance.ToTokens(payment.Token.Decimals) };
        }
        catch (Exception error) when (error is HttpRequestException or JsonException or InvalidOperationException or OperationCanceledException)
        {
            return report with { Warning = $"The seller's balance is left out, because --rpc failed: {error.Message}" };
        }
    }
}
