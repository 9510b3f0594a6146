using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Finds what the chain has decided about an authorization, whoever sent it.</summary>
internal sealed class ChainJudge(EvmChain chain, TokenProbe token, int confirmations)
{
    /// <summary>The widest log query; providers commonly allow this much.</summary>
    public const int MaxLogBlocks = 500;

    // Allows for a node that lagged when the payment was verified, and for clocks that differ.
    private static readonly TimeSpan SearchSlack = TimeSpan.FromMinutes(10);

    public static Outcome Compare(AuthorizationUse? use, Authorization authorization, Settlement settlement) =>
        use is not null && use.To == authorization.To && use.Value == authorization.Value
            ? Outcome.Paid(settlement)
            : Outcome.Failed(Reasons.TransferMismatch, $"Transaction {settlement.Transaction} spent this nonce on another transfer. Sign a payment with a new nonce.");

    /// <summary>Paid, or failed for good because it was cancelled, spent on something else or has expired. Null while it could go either way.</summary>
    public async Task<Outcome?> DecideAsync(PaymentRecord record)
    {
        var (payment, authorization) = (record.Payment, record.Payment.Authorization);
        var used = await token.IsUsedAsync(payment);
        var head = await chain.GetHeadAsync();
        if (!used)
        {
            // Asking at one confirmed block rules out a lagging node, which would still call a settled payment unused.
            var confirmed = confirmations == 1 || head.Time < authorization.Expires() ? head : await chain.GetBlockAsync(Math.Max(0, head.Number - confirmations + 1));
            return confirmed.Time >= authorization.Expires() && !await token.IsUsedAsync(payment, confirmed.Number)
                ? Outcome.Failed(Reasons.ValidBefore, "The authorization expired before it could be settled. Nothing was charged; sign a new one.")
                : null;
        }

        if (await FindLogAsync(record, head) is not { } log || head.Number - log.Block + 1 < confirmations)
        {
            return null;
        }

        if (log.Topics[0] == Eip3009.CanceledEvent)
        {
            return Outcome.Failed(Reasons.NonceUsed, "The payer cancelled this authorization. Nothing was charged; sign a new one.");
        }

        return await chain.GetReceiptAsync(log.Transaction) is { } receipt && receipt.Block == log.Block
            ? Compare(
                Eip3009.Uses(receipt.Logs, payment.Asset).FirstOrDefault(use => use.Payer == authorization.From && use.Nonce == authorization.Nonce),
                authorization,
                new Settlement(receipt.Transaction, receipt.Block))
            : null;
    }

    /// <summary>Ranges of blocks to search, in growing steps, from <paramref name="newest"/> back to when a payment was claimed unused.</summary>
    public static async IAsyncEnumerable<(long From, long To)> RangesBackAsync(EvmChain node, long newest, DateTimeOffset claimedAt)
    {
        for (long to = newest, span = 10; to >= 0; to -= span, span = Math.Min(span * 4, MaxLogBlocks))
        {
            var from = Math.Max(0, to - span + 1);
            yield return (from, to);
            if ((await node.GetBlockAsync(from)).Time < claimedAt - SearchSlack)
            {
                break;
            }
        }
    }

    private async Task<ChainLog?> FindLogAsync(PaymentRecord record, Block head)
    {
        var authorization = record.Payment.Authorization;
        await foreach (var (from, to) in RangesBackAsync(chain, head.Number, record.ClaimedAt))
        {
            var logs = await chain.GetLogsAsync(
                record.Payment.Asset, from, to, [Eip3009.UsedEvent, Eip3009.CanceledEvent], [Eip3009.Topic(authorization.From)], [authorization.Nonce]);
            if (logs is [var log, ..])
            {
                return log;
            }
        }

        return null;
    }
}
