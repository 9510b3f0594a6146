using Tollgate.Ledger;

namespace Tollgate.Tests.Simulation;

internal enum Promise
{
    NoCrash,
    OneChargeBuysOneThing,
    NoResultWithoutPayment,
    NoPaymentWithoutResult,
    OneReceipt,
    OneRun,
    UnknownIsNotFailed,
    GoodPaymentsPass,
    RunsAreCovered,
    NothingIsLeft,
    TotalsAddUp,
    BalancesAddUp,
    NoOverdraft,
    CallsCostWhatTheyUsed,
    EachCreditOnce,
    ResultOrRefund,
}

internal sealed record Breach(Promise Promise, string Order, string Detail);

/// <summary>Judges a finished run by what buyers saw, the tool's log, the chain's record and the receipts.</summary>
internal sealed class Promises
{
    private readonly World _world;
    private readonly BalancePromises _balances;
    private readonly List<Breach> _breaches = [];

    public Promises(World world)
    {
        (_world, _balances) = (world, new(world));
        world.Store.Changed += (id, before, _) =>
        {
            if (id.Table == ReceiptBook.Table && before is not null)
            {
                _breaches.Add(new(Promise.OneReceipt, world.History.NameIn(id.Key), "Its receipt was changed or deleted."));
            }
        };
    }

    public List<Breach> Check()
    {
        var (store, chain) = (_world.Store, _world.Chain);
        var receipts = store.Rows.Where(row => row.Id.Table == ReceiptBook.Table).Select(row => Records.Decode<Receipt>(row).Value).ToLookup(receipt => receipt.Nonce);
        foreach (var order in _world.History.Orders)
        {
            _breaches.AddRange(new PaymentPromises(_world, order, [.. receipts[order.Terms.Nonce]]).Check());
        }

        _breaches.AddRange(_balances.Check(receipts.SelectMany(same => same).ToLookup(receipt => _world.History.NameIn(receipt.Id))));
        _breaches.AddRange(new RunPromises(_world).Check());
        _breaches.AddRange(store.Rows.Where(row => row.Id.Table is not (ReceiptBook.Table or Rollup.Table or GasBook.Table or FailureBook.Table or AccountBook.Table or EntryBook.Table))
            .Select(row => Left(row.Id.Key, $"A row of {row.Id.Table}")));
        _breaches.AddRange(CheckTotals([.. receipts.SelectMany(same => same)]));
        _breaches.AddRange(store.Blobs.Where(name => !_world.Limits.CameAfterItsDeletion(name)).Select(name => Left(name, "A blob")));
        _breaches.AddRange(chain.Published.Where(sent => sent.Transaction.Nonce >= chain.Head.Nonce).Take(1).Select(sent => Left("", $"Unmined, {sent.Transaction.Label}")));
        return _breaches;
    }

    private IEnumerable<Breach> CheckTotals(List<Receipt> receipts)
    {
        var reports = _world.Store.Rows.Where(row => row.Id.Table == Rollup.Table).ToLookup(row => row.Id.Partition);
        var coverage = reports["state"].Select(row => Records.Decode<RollupState>(row).Value.Coverage).SingleOrDefault(Coverage.None);
        var days = reports["days"].Select(row => Records.Decode<DayTotals>(row).Value).ToList();
        var covered = receipts.Count(receipt =>
            days.Where(day => day.Day == DayTotals.DayOf(receipt.At)).Select(day => day.Coverage).Append(coverage).Any(some => some.Covers(ReceiptAddress.Of(receipt).Key)));
        var counted = days.SelectMany(day => day.Takings).Sum(line => line.Count);
        return counted == covered ? [] : [new(Promise.TotalsAddUp, null, $"The totals count {counted} payments, and cover {covered} receipts.")];
    }

    private Breach Left(string key, string what) => new(Promise.NothingIsLeft, _world.History.NameIn(key), $"{what} remains.");
}
