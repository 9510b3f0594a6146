using System.Collections.Concurrent;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>
/// Finds what the chain has decided about a permit, whoever sent it. No log names a Permit2 nonce, and a payer can spend one without paying.
/// So a spent nonce is paid only together with a proxy's transfer on its terms that belongs to no other payment.
/// </summary>
internal sealed class Permit2Judge(ChainAccess chain, TransferBook transfers, int confirmations, TimeProvider time)
{
    /// <summary>A node that lags answers with no logs, so a transfer counts as absent only if it is still missing after this long.</summary>
    public static readonly TimeSpan Doubt = TimeSpan.FromSeconds(15);

    private const int MaxDoubts = 10_000;

    private readonly ConcurrentDictionary<string, DateTimeOffset> _missingSince = new();

    public static bool Pays(ProxyTransfer transfer, PaymentRecord record) =>
        transfer.Payer == record.Payment.Authorization.From && transfer.To == record.Payment.Authorization.To && transfer.Value == record.Taken;

    /// <summary>Paid, or failed for good because it was cancelled, spent on something else or has expired. Null while it could go either way.</summary>
    public async Task<Outcome?> DecideAsync(PaymentRecord record)
    {
        var (payment, head) = (record.Payment, await chain.Node.GetHeadAsync());
        var confirmed = confirmations == 1 ? head : await chain.Node.GetBlockAsync(Math.Max(0, head.Number - confirmations + 1));
        if (!await chain.Token.IsUsedAsync(payment, confirmed.Number))
        {
            // Permit2 still takes a permit in the second of its deadline.
            return confirmed.Time > payment.Authorization.Expires()
                ? Outcome.Failed(Permit2Reasons.Expired, "The permit expired before it could be settled. Nothing was charged; sign a new one.")
                : null;
        }

        var began = time.GetUtcNow();
        if (await FindAsync(record, confirmed.Number) is { } settlement)
        {
            return Outcome.Paid(settlement);
        }

        if (_missingSince.Count >= MaxDoubts)
        {
            _missingSince.Clear();
        }

        return began - _missingSince.GetOrAdd(payment.Id, time.GetUtcNow()) < Doubt
            ? null
            : Outcome.Failed(Reasons.NonceUsed, "The payer cancelled this permit, or spent its nonce on another transfer. Sign one with a new nonce.");
    }

    private async Task<Settlement?> FindAsync(PaymentRecord record, long newest)
    {
        var payment = record.Payment;
        var indirect = new List<(Bytes32 Transaction, bool NamesNonce)>();
        await foreach (var transaction in CandidatesAsync(record, newest))
        {
            var call = await chain.Node.GetCallAsync(transaction);
            if (Permit2Calls.NonceIn(call, payment.Asset) is not { } nonce)
            {
                indirect.Add((transaction, call.Data.AsSpan().IndexOf(Hex.Decode(payment.Authorization.Nonce.ToWire())) >= 0));
            }
            else if (nonce == payment.Authorization.Nonce && await TransfersInAsync(transaction, record, direct: true) is (var receipt, [_, ..]))
            {
                return new Settlement(receipt.Transaction, receipt.Block);
            }
        }

        // Through another contract, nothing shows which permit made which transfer. Equal ones are interchangeable, so long as each counts once.
        foreach (var (transaction, _) in indirect.OrderByDescending(found => found.NamesNonce))
        {
            var (receipt, fitting) = await TransfersInAsync(transaction, record, direct: false);
            foreach (var transfer in fitting)
            {
                if (await transfers.TryTakeAsync(payment, transaction, transfer.Place))
                {
                    return new Settlement(receipt.Transaction, receipt.Block);
                }
            }
        }

        return null;
    }

    private async Task<(ChainReceipt Receipt, List<ProxyTransfer> Fitting)> TransfersInAsync(Bytes32 transaction, PaymentRecord record, bool direct)
    {
        var receipt = await chain.Node.GetReceiptAsync(transaction) ?? throw new ChainUnavailableException($"The node shows the logs of {transaction}, but not its receipt.");
        return (receipt, [.. Permit2Calls.Transfers(receipt.Logs, record.Payment.Asset, direct).Where(transfer => Pays(transfer, record))]);
    }

    /// <summary>Transactions that moved this amount from the payer to the payee, newest first, back to when the permit was claimed unused.</summary>
    private async IAsyncEnumerable<Bytes32> CandidatesAsync(PaymentRecord record, long newest)
    {
        var (authorization, amount) = (record.Payment.Authorization, new AbiWriter().Word(record.Taken.Units).ToArray());
        await foreach (var (from, to) in ChainJudge.RangesBackAsync(chain.Node, newest, record.ClaimedAt))
        {
            var logs = await chain.Node.GetLogsAsync(record.Payment.Asset, from, to, [Eip3009.TransferEvent], [Eip3009.Topic(authorization.From)], [Eip3009.Topic(authorization.To)]);
            foreach (var transaction in logs.Reverse().Where(log => log.Data.AsSpan().SequenceEqual(amount)).Select(log => log.Transaction).Distinct())
            {
                yield return transaction;
            }
        }
    }
}
