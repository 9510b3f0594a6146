using ModelContextProtocol.Protocol;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>The last step of every mode: given a payment id, check the payment, and give the call's result and what is left of the money.</summary>
internal sealed class LinkConfirmations(LinkBook links, LinkDesk desk, LinkRuns runs, LinkBalances balances, McpToolCalls calls, TimeProvider time)
{
    /// <param name="listing">The tool that the client names.</param>
    /// <param name="message">Its credentials are judged by the tool's rule, as on any call.</param>
    /// <param name="results">Holds the payment id.</param>
    /// <param name="repeated">The arguments, if the client has sent them again.</param>
    public async Task<CallToolResult> ConfirmAsync(Listing listing, McpMessage message, LinkResults results, byte[] repeated)
    {
        if (results.Secret is not { } secret)
        {
            return results.NotFound();
        }

        try
        {
            var link = await links.FindAsync(secret.LinkId);
            if (link is not null && link.Tool != listing.Tool.Name)
            {
                return results.NotFound();
            }

            var status = link is null ? LinkStatus.Canceled : await desk.StatusAsync(link);
            if (link is null || link.KeepUntil <= time.GetUtcNow())
            {
                return LinkResults.With(results.NotFound(), await balances.HandOverAsync(secret));
            }

            results = results with { Link = link };
            return !await AreSameAsync(listing, message, link, repeated) ? results.Mismatch()
                : status == LinkStatus.Paid ? await FinishAsync(listing, message, results, secret)
                : results.Unpaid(status);
        }
        catch (Exception error) when (error is ProviderException or LedgerUnavailableException)
        {
            return results.Unavailable();
        }
    }

    private static async Task<bool> AreSameAsync(Listing listing, McpMessage message, PayLink link, byte[] repeated)
    {
        try
        {
            return repeated is [] or [(byte)'{', (byte)'}']
                || await LinkDesk.HashAsync(McpToolCalls.InvocationOf(listing, message, repeated), listing.Tool) == link.InputHash;
        }
        catch (InputException)
        {
            return false;
        }
    }

    private async Task<CallToolResult> FinishAsync(Listing listing, McpMessage message, LinkResults results, LinkSecret secret)
    {
        var answer = await runs.FinishAsync(
            secret.LinkId,
            listing.Tool,
            arguments => calls.CallAsync(listing, McpToolCalls.InvocationOf(listing, message, arguments) with { Sponsor = new LinkCredential(secret.LinkId) }),
            message.Http.HttpContext.RequestAborted);
        var result = McpResults.Of(listing, answer);
        result = answer.Status < 400 ? result : results.Retryable(result);
        try
        {
            // After a failure too, for a buyer who gives up; but not while a run is under way.
            return ReferenceEquals(answer, LinkRuns.Running) ? result : LinkResults.With(result, await balances.HandOverAsync(secret));
        }
        catch (LedgerUnavailableException)
        {
            // A repeat tells it.
            return result;
        }
    }
}
