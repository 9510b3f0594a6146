using Tollgate.App;
using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>
/// Compares one token's receipts with its chain. A receipt is dated when the shop saw the settlement and a transfer
/// when it was mined, so the two can fall on either side of a period's edge. Whatever lacks its partner within the
/// period is therefore looked up by itself before it is called a difference.
/// </summary>
internal sealed class NetworkAuditor(NetworkSettings network, ChainAccess chain, ILedgerStore store, TimeProvider time)
{
    /// <summary>How far beyond each edge of the period receipts are loaded. It also allows for a clock that is behind the chain's.</summary>
    public static readonly TimeSpan Slack = TimeSpan.FromMinutes(10);

    private const int Concurrency = 8;
    private const int MaxLagSeconds = 10;

    private readonly ChainHistory _history = new(chain.Node, network.Token.Address, network.Methods.Any(TransferMethods.UsesPermit2));
    private readonly Dictionary<Address, HashSet<string>> _laterReceipts = [];
    private readonly List<Difference> _differences = [];

    public IReadOnlyList<Difference> Differences => _differences;

    /// <param name="from">The start of the period.</param>
    /// <param name="to">Its end; null for the newest block.</param>
    /// <param name="around">This token's receipts of the period and the slack around it.</param>
    /// <param name="progress">Told how much is done, from 0 to 1.</param>
    /// <param name="cancellationToken">Stops between queries.</param>
    public async Task<NetworkAudit> RunAsync(DateTimeOffset from, DateTimeOffset? to, IEnumerable<Receipt> around, Action<double> progress, CancellationToken cancellationToken)
    {
        var known = around.Select(receipt => receipt.Id).ToHashSet();
        var receipts = around.Where(receipt => receipt.At >= from && !(receipt.At >= to)).ToLookup(receipt => receipt.Id);
        var head = await CatchUpAsync(receipts.SelectMany(same => same).Max(receipt => receipt.Settlement.Block), cancellationToken);
        var (first, end) = (await _history.FirstBlockFromAsync(from, head), to is { } until ? await _history.FirstBlockFromAsync(until, head) : head.Number + 1);
        var (unseen, transfers, inFlight) = (receipts.Select(same => same.Key).ToHashSet(), 0, 0);
        for (var block = first; block < end; block += ChainJudge.MaxLogBlocks)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var next = Math.Min(end, block + ChainJudge.MaxLogBlocks);

            // What a gasless transfer moves is no sale, even when it goes to the shop. Its fee is one.
            foreach (var spending in (await _history.PaidToAsync(network.PayTo, block, next - 1)).Where(spending => !TransferQuote.IsTransfer(spending.Use.Nonce)))
            {
                var id = IdOf(spending);
                transfers++;
                unseen.Remove(id);
                _differences.AddRange(receipts[id].SelectMany(receipt => Compare(receipt, spending)));
                inFlight += !known.Contains(id) && await ExplainAsync(spending, from, cancellationToken) ? 1 : 0;
            }

            progress(0.8 * (next - first) / (end - first));
        }

        // Left are other sellers' payments, those at the period's start, and those that the chain lacks.
        var rest = unseen.SelectMany(id => receipts[id]).GroupBy(receipt => receipt.Settlement.Transaction.ToHash()).Chunk(Concurrency).ToList();
        foreach (var (done, some) in rest.Index())
        {
            cancellationToken.ThrowIfCancellationRequested();
            _differences.AddRange((await Task.WhenAll(some.Select(LookUpAsync))).SelectMany(found => found));
            progress(0.8 + (0.2 * done / rest.Count));
        }

        progress(1);
        return new NetworkAudit(network.Name, receipts.Sum(same => same.Count()), transfers, inFlight);
    }

    private static Difference Differ(DifferenceKind kind, Receipt receipt, string detail) =>
        new(kind, receipt.Network, receipt.Id, receipt.Payer, receipt.Nonce, receipt.Settlement.Transaction, detail);

    private static IEnumerable<Difference> Compare(Receipt receipt, Spending spending)
    {
        if (spending.Use.Value != receipt.Amount)
        {
            yield return Differ(
                DifferenceKind.OtherAmount, receipt, $"The receipt says {Money.Of(receipt.Amount, receipt.Decimals)} and the chain {Money.Of(spending.Use.Value, receipt.Decimals)}.");
        }

        if (spending.Use.To != receipt.PayTo)
        {
            yield return Differ(DifferenceKind.OtherPayee, receipt, $"The receipt says that {receipt.PayTo} was paid, and the chain {spending.Use.To}.");
        }

        if (spending.Transaction != receipt.Settlement.Transaction)
        {
            yield return Differ(DifferenceKind.OtherTransaction, receipt, $"The chain shows this authorization in {spending.Transaction}, as after a reorganization.");
        }
    }

    private Purse PurseOf(Address payer) => new(network.Token.Network, network.Token.Address, payer);

    private string IdOf(Spending spending) => PurseOf(spending.Use.Payer).PaymentId(spending.Use.Nonce, spending.Method);

    /// <summary>Gives a node that lags the shop's a moment to reach the newest receipt's block.</summary>
    private async Task<Block> CatchUpAsync(long? block, CancellationToken cancellationToken)
    {
        var head = await chain.Node.GetHeadAsync();
        for (var waited = 0; head.Number < block && waited < MaxLagSeconds; waited++)
        {
            await Task.Delay(TimeSpan.FromSeconds(1), time, cancellationToken);
            head = await chain.Node.GetHeadAsync();
        }

        return head;
    }

    private async Task<List<Difference>> LookUpAsync(IGrouping<Bytes32, Receipt> sameTransaction)
    {
        var (spendings, differences) = ((await _history.SpentInAsync(sameTransaction.Key)).ToLookup(IdOf), new List<Difference>());
        var unnamed = sameTransaction.Any(receipt => receipt.Method.UsesPermit2()) ? await _history.UnnamedInAsync(sameTransaction.Key) : [];
        foreach (var receipt in sameTransaction)
        {
            // Each such transfer bears out one receipt.
            if (receipt.Method.UsesPermit2() && unnamed.Find(moved => (moved.Payer, moved.To, moved.Value) == (receipt.Payer, receipt.PayTo, receipt.Amount)) is { } own)
            {
                unnamed.Remove(own);
                continue;
            }

            differences.AddRange(spendings[receipt.Id].FirstOrDefault() is { } spending ? Compare(receipt, spending) : [await MissingAsync(receipt)]);
        }

        return differences;
    }

    private async Task<Difference> MissingAsync(Receipt receipt) =>
        !await chain.Token.IsUsedAsync(PurseOf(receipt.Payer), receipt.Nonce, receipt.Method)
            ? Differ(DifferenceKind.NotOnChain, receipt, $"The authorization is unspent, so {Money.Of(receipt.Amount, receipt.Decimals)} never arrived.")
            : Differ(DifferenceKind.OtherTransaction, receipt, "The node does not show this authorization in the receipt's transaction. It was spent in another, or cancelled.");

    /// <summary>Looks further for a transfer's receipt, and notes a difference if there is none. True when the shop is still to write it.</summary>
    private async Task<bool> ExplainAsync(Spending spending, DateTimeOffset from, CancellationToken cancellationToken)
    {
        // The record is read first: by the time that it is swept, its receipt exists.
        var (id, payer) = (IdOf(spending), spending.Use.Payer);
        if ((await new PaymentBook(store).FindAsync(id))?.Value is { } record && record.Payment.Authorization.To == spending.Use.To && record.Taken == spending.Use.Value)
        {
            if (record.State == PaymentState.Settled && await new ReceiptBook(store).HasAsync(record, cancellationToken))
            {
                return false;
            }

            // The timer finishes whatever is held, and looks at a failed payment again until it is emptied.
            if (record is { State: PaymentState.Failed, KeepUntil.UtcTicks: > 0 }
                || (await new HoldBook(store, time).ListAsync(Shards.Of(payer.Lower), cancellationToken)).Exists(row => row.Holds.Any(hold => hold.Id == record.HoldId)))
            {
                return true;
            }

            // It has closed since the payer's receipts were read, or never will.
            _laterReceipts.Remove(payer);
        }

        if (!_laterReceipts.TryGetValue(payer, out var ids))
        {
            _laterReceipts[payer] = ids = await store.Search().ListAsync(new ReceiptQuery(from - Slack, Payer: payer), cancellationToken)
                .Select(receipt => receipt.Id).ToHashSetAsync(cancellationToken: cancellationToken);
        }

        if (!ids.Contains(id))
        {
            _differences.Add(new Difference(
                DifferenceKind.NoReceipt, network.Token.Network, id, payer, spending.Use.Nonce, spending.Transaction,
                $"{Money.Of(spending.Use.Value, network.Token.Decimals)} reached {network.PayTo} in block {spending.Block}, and the ledger has no receipt."));
        }

        return false;
    }
}
