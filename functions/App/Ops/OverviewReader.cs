using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>Gathers an <see cref="Overview"/>. The work follows the days shown and the work in flight, not the number of receipts.</summary>
internal sealed class OverviewReader(
    ILedgerStore store, Rails rails, Bookkeeper bookkeeper, Rollup rollup, ReceiptSearch search,
    ReceiptBook receipts, PaymentBook payments, FailureBook failures, TimeProvider time)
{
    public const int MaxRecent = 15;
    public const int MaxFailed = 10;

    private const int MaxPending = 25;

    // A node that hangs must not hide what the ledger knows.
    private static readonly TimeSpan NodeWait = TimeSpan.FromSeconds(4);

    public async Task<Overview> ReadAsync(int days, CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        var first = DayTotals.DayOf(now).AddDays(1 - days);
        var chains = Task.WhenAll(rails.All.GroupBy(rail => rail.Network.Token.Network).Select(chain => ReadChainAsync([.. chain], first, cancellationToken)));
        var totals = rollup.SumAsync(first, bookkeeper.IsOurs, cancellationToken);
        var recent = search.FindAsync(new ReceiptQuery(Limit: MaxRecent), cancellationToken);
        var held = (await bookkeeper.ListHoldsAsync(cancellationToken)).Select(held => held.Hold.PaymentId(held.Purse)).Distinct().ToList();
        return new Overview
        {
            Now = now,
            Days = [.. Enumerable.Range(0, days).Select(first.AddDays)],
            Tokens = [.. rails.All.Select(rail => rail.Network)],
            Pending = [.. (await Task.WhenAll(held.Take(MaxPending).Select(id => FindUnfinishedAsync(id, cancellationToken)))).OfType<PaymentRecord>()],
            MorePending = Math.Max(0, held.Count - MaxPending),
            Failed = await failures.ListAsync(MaxFailed, cancellationToken),
            Recent = [.. (await recent).Receipts.Select(receipt => (receipt, bookkeeper.IsOurs(receipt)))],
            Totals = await totals,
            Chains = await chains,
        };
    }

    private async Task<PaymentRecord?> FindUnfinishedAsync(string id, CancellationToken cancellationToken) =>
        (await payments.FindAsync(id))?.Value is { State: not PaymentState.Failed } record && !(record.IsClosed && await receipts.HasAsync(record, cancellationToken))
            ? record
            : null;

    private async Task<ChainOverview> ReadChainAsync(List<Rail> tokens, DateOnly first, CancellationToken cancellationToken)
    {
        var network = tokens[0].Network;
        var account = await new GasBook(store, network.Token.Network).GetAsync();
        try
        {
            if (tokens[0] is SolanaRail solana)
            {
                var (lamports, _) = await solana.Node.GetBalanceAsync(solana.FeePayer).WaitAsync(NodeWait, time, cancellationToken);
                return new ChainOverview(network, [], GasComplete: false, [new(solana.FeePayer, new Amount(lamports), lamports < network.LowGasWei, [])]);
            }

            var relayers = await Task.WhenAll(tokens.OfType<CarriedRail>().DistinctBy(rail => rail.Network.Relayer!.Address).Select(rail => ReadRelayerAsync(rail, account)))
                .WaitAsync(NodeWait, time, cancellationToken);
            return new ChainOverview(
                network,
                InPeriod(account.Days.Concat(relayers.SelectMany(read => read.Uncounted))),
                Array.TrueForAll(relayers, read => read.Uncounted.Count < GasMeter.MaxAtOnce),
                [.. relayers.Select(read => read.Relayer)]);
        }
        catch (Exception error) when (error is ChainUnavailableException or TimeoutException)
        {
            return new ChainOverview(network, InPeriod(account.Days), GasComplete: false, Relayers: null);
        }

        List<GasDay> InPeriod(IEnumerable<GasDay> gas) => [.. gas.Where(day => day.Day >= first)];
    }

    private async Task<(RelayerOverview Relayer, List<GasDay> Uncounted)> ReadRelayerAsync(CarriedRail rail, GasAccount account)
    {
        var (node, address) = (rail.Chain!.Node, rail.Network.Relayer!.Address);
        var (balance, mined) = (await node.GetBalanceAsync(address), await node.GetNonceAsync(address));
        var unmined = await new RelayLog(store, rail.Network.Token.Network, address).ListAsync(mined).Take(MaxPending).Select(row => row.Value).ToListAsync();
        return (new RelayerOverview(address, new Amount(balance), balance < rail.Network.LowGasWei, unmined), await rail.Relayer.Gas.UncountedAsync(account, mined));
    }
}
