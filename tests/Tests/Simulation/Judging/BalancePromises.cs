using Tollgate.Ledger;

namespace Tollgate.Tests.Simulation;

/// <summary>The promises about balances, judged by every version of each account, its filed history, the receipts and what callers saw.</summary>
internal sealed class BalancePromises
{
    private readonly World _world;
    private readonly List<Breach> _breaches = [];

    public BalancePromises(World world)
    {
        _world = world;
        world.Store.Changed += (id, _, row) =>
        {
            // Lapsed reservations count too: one can be committed for as long as the row has it.
            if (id.Table == AccountBook.Table && Records.Decode<Account>(row).Value is var account
                && account.Spent.Micros + account.Reservations.Sum(held => held.Amount.Micros) > account.Credited.Micros)
            {
                _breaches.Add(new(Promise.NoOverdraft, account.Id, "It has spent and holds more than it was credited."));
            }
        };
    }

    public List<Breach> Check(ILookup<string, Receipt> receipts)
    {
        var accounts = _world.Store.Rows.Where(row => row.Id.Table == AccountBook.Table).Select(row => Records.Decode<Account>(row).Value).ToList();
        var booked = accounts.SelectMany(EntriesOf, (account, entry) => new Booked(account.Id, entry)).ToList();
        foreach (var account in accounts)
        {
            Add(Promise.BalancesAddUp, account.Id, Unbalanced(account, [.. booked.Where(each => each.AccountId == account.Id).Select(each => each.Entry)]));
        }

        var caused = booked.Where(each => !each.Entry.Key.StartsWith(Spenders.OpeningKey, StringComparison.Ordinal))
            .ToLookup(each => each.Entry.IsCredit ? _world.History.NameIn(each.Entry.Key) : each.Entry.Usage?.Model);
        Add(Promise.BalancesAddUp, null, caused[null].Any() ? "An entry has no cause." : null);
        foreach (var spend in _world.History.Spends)
        {
            Add(Promise.CallsCostWhatTheyUsed, spend.Name, WronglyCharged(spend, [.. caused[spend.Name]]));
        }

        foreach (var order in _world.History.Orders)
        {
            CheckCredits(order, receipts[order.Name].FirstOrDefault(receipt => receipt.Tool is not null), [.. caused[order.Name]]);
        }

        return _breaches;
    }

    private void Add(Promise promise, string name, string detail) => _breaches.AddRange(detail is null ? [] : [new(promise, name, detail)]);

    private IEnumerable<Entry> EntriesOf(Account account) => _world.Store.InRange(new RowRange(EntryBook.Table, account.Id))
        .Where(row => !row.Id.Key.StartsWith("mark-", StringComparison.Ordinal))
        .SelectMany(row => Records.Decode<Entry[]>(row).Value)
        .Concat(account.Journals.SelectMany(journal => journal.Recent))
        .DistinctBy(entry => (entry.Number, entry.Key)); // A page is written before its entries leave the row.

    private string Unbalanced(Account account, List<Entry> entries)
    {
        var (credits, debits) = (entries.Where(entry => entry.IsCredit).Sum(entry => entry.Amount.Micros), entries.Where(entry => !entry.IsCredit).Sum(entry => entry.Amount.Micros));
        var left = account.AvailableAt(Scheduler.Epoch.AddSeconds(_world.Fate.Now)).Micros;
        Cover("credits filed", account.Journals.Any(journal => journal is { Kind: not EntryKind.Usage, Filed: > 0 }));
        return credits != debits + left ? $"Its history has credits of {credits} and debits of {debits}, and with nothing in flight {left} is left."
            : !entries.Select(entry => entry.Number).Order().SequenceEqual(Enumerable.Range(1, entries.Count).Select(number => (long)number)) ? "Its history has a gap."
            : null;
    }

    private string WronglyCharged(Spend spend, List<Booked> debits)
    {
        Cover($"prepaid {spend.Status}", true);
        Cover("prepaid stream", spend is { Streams: true, Status: 200 });

        // The charge for a result can be lost with its instance, or with a reservation that lapsed during an outage.
        var troubled = spend.Instance.WasTroubled(spend.Started, spend.Ended);
        return debits switch
        {
            [] => spend is { Status: 200, Cost: > 0 } && !troubled ? "It was served and not charged." : null,
            [var (account, entry)] when account != spend.AccountId || entry.Amount.Micros != spend.Cost => $"It cost {spend.Cost}, and {account} paid {entry.Amount.Micros}.",
            [_] => spend.Status == 200 || (spend.Instance.Strand.Dead && double.IsInfinity(spend.Ended)) ? null : $"It was charged, and answered {spend.Status}.",
            _ => $"It was charged {debits.Count} times.",
        };
    }

    private void CheckCredits(Order order, Receipt receipt, List<Booked> credits)
    {
        var (paid, total) = ((long)(receipt?.Amount.Units ?? 0), credits.Sum(credit => credit.Entry.Amount.Micros));
        var requests = _world.History.Requests.FindAll(request => request.Order.Name == order.Name && request.Order.Route != Route.Settle);
        var served = requests.FindAll(request => request.Reply.Verdict == Verdict.Served);
        var refunded = credits.Exists(credit => credit.Entry.Key != order.PaymentId);
        (string Account, long Amount) due = order.DepositTo is null ? (order.Payer.AccountId, order.Unused) : (order.DepositTo, paid);

        // A request that was under way after the payment settled may have marked it as collected, and then lost its answer.
        var mayHaveCollected = served.Count > 0 || requests.Exists(request =>
            request.Ended >= (receipt?.At - Scheduler.Epoch)?.TotalSeconds - Instance.MaxSkew && (request.Left || request.Instance.WasTroubled(request.Started, request.Ended)));

        Add(Promise.EachCreditOnce, order.Name,
            total > paid || credits.DistinctBy(credit => credit.Entry.Key).Count() < credits.Count ? $"It paid {paid}, and has {credits.Count} credits of {total} in all."
            : credits.Find(credit => credit.AccountId != (credit.Entry.Key == order.PaymentId ? due.Account : order.Payer.AccountId)) is { } astray ? $"It was credited to {astray.AccountId}."
            : served.Count > 0 && !refunded && total != due.Amount ? $"It is due {due.Amount}, and was credited {total}."
            : null);
        Add(Promise.ResultOrRefund, order.Name,
            refunded && !served.TrueForAll(KnownLimits.MayBeUnbooked) ? $"{served[0].Name} got the result, and it was refunded too."
            : total < paid && (refunded || !mayHaveCollected) ? $"It paid {paid} for nothing, and got {total} back."
            : null);
        Cover("topped up", order.DepositTo is not null && total > 0 && !refunded);
        Cover("unused part credited", order.DepositTo is null && total > 0 && !refunded);
        Cover("paid stream", order.Streams && served.Count > 0);
        Cover("refunded", refunded);
    }

    private void Cover(string what, bool happened)
    {
        if (happened)
        {
            _world.Fate.Count(what);
        }
    }

    private sealed record Booked(string AccountId, Entry Entry);
}
