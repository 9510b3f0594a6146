using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>
/// Counts what the relayer's transactions cost, from the chain's receipt for each row of the relay log.
/// Payments' receipts would not do: failed and empty transactions have none.
/// </summary>
internal sealed class GasMeter(RelayLog log, GasBook book, EvmChain chain, Address relayer, TimeProvider time)
{
    public const int MaxAtOnce = 1000;

    private const int Concurrency = 16;

    // A node that lags may lack a receipt for a while. After this long, the nonce was spent from outside.
    public static readonly TimeSpan ReceiptWait = TimeSpan.FromMinutes(10);

    /// <summary>Books the mined transactions. Returns the first nonce whose row is still needed.</summary>
    public async Task<long> CountAsync(long mined)
    {
        var from = (await book.GetAsync()).FirstUncounted(relayer);
        var (costs, to) = await MeasureAsync(from, mined);
        if (to > from)
        {
            await book.AddAsync(relayer, from, to, costs);
        }

        return Math.Min(to, mined);
    }

    /// <summary>The costs of the mined transactions that <paramref name="account"/> does not hold yet.</summary>
    public async Task<List<GasDay>> UncountedAsync(GasAccount account, long mined) => (await MeasureAsync(account.FirstUncounted(relayer), mined)).Costs;

    private async Task<(List<GasDay> Costs, long To)> MeasureAsync(long from, long mined)
    {
        var (rows, costs) = (new List<RelayedTransaction>(), new List<GasDay>());
        if (from >= mined)
        {
            return (costs, from);
        }

        await foreach (var row in log.ListAsync(from, mined))
        {
            // Thousands of signed batches would be hundreds of megabytes.
            rows.Add(row.Value with { Raw = [] });
            if (rows.Count == MaxAtOnce)
            {
                break;
            }
        }

        foreach (var some in rows.Chunk(Concurrency))
        {
            foreach (var (transaction, receipt) in some.Zip(await Task.WhenAll(some.Select(row => chain.FindReceiptAsync(row.Hashes)))))
            {
                if (receipt is not null)
                {
                    costs.Add(new GasDay(DayTotals.DayOf(transaction.SignedAt), 1, new Amount(receipt.Fee), new Amount(Pays(receipt) || transaction.RunsErrand(receipt.Transaction) ? 0 : receipt.Fee)));
                }
                else if (time.GetUtcNow() - transaction.SignedAt < ReceiptWait)
                {
                    return (costs, from);
                }

                from = transaction.Nonce + 1;
            }
        }

        return (costs, from);
    }

    private static bool Pays(ChainReceipt receipt) => receipt.Logs.Any(log => log.Topics is [var name, ..] && name == Eip3009.UsedEvent);
}
