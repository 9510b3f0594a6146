using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Simulation;

/// <summary>The promises about the money of one authorization.</summary>
internal sealed class PaymentPromises(World world, Order order, List<Receipt> receipts)
{
    private readonly ModelChain _chain = world.Chain;
    private readonly List<Request> _requests = world.History.Requests.FindAll(request => request.Order.Name == order.Name);
    private readonly List<ToolRun> _runs = world.History.Runs.FindAll(run => run.Request.Order.Name == order.Name);
    private readonly (Mined Mined, Authorization Terms) _charge = world.Chain.ChargeOf(order.Terms);

    private IEnumerable<Request> Served => _requests.Where(request => request.Reply.Verdict == Verdict.Served);

    /// <summary>What a reorganization took back although it had the confirmations that the seller asked for. No promise covers believing it.</summary>
    private IEnumerable<Mined> Unwound => _chain.Undone.Where(undone => undone.Confirmations >= world.Confirmations).Select(undone => undone.Mined);

    private bool OutcomeWasUnwound => Unwound.Any(mined =>
        mined.Transaction.Carries.Any(terms => terms.Nonce == order.Terms.Nonce) || mined.Result.Logs.Exists(log => log.Topics[^1] == order.Terms.Nonce.ToWire()));

    /// <summary>
    /// A charge is ours to answer for if we published the signature, or it came while a run that went well was under way.
    /// Otherwise the payer gave the signature to someone else, and we may never have accepted it.
    /// </summary>
    private bool IsOwed => _charge.Mined is { } mined && _requests.Exists(request => request.Order.Terms == _charge.Terms)
        && (_chain.Published.Exists(sent => sent.At <= mined.At && sent.Transaction.Carries.Contains(_charge.Terms))
            || (!_runs.Exists(run => run.Failed) && _runs.Exists(run => run.Request.Order.Terms == _charge.Terms && run.Started < mined.At && mined.At < run.Ended)));

    public IEnumerable<Breach> Check()
    {
        Cover();
        return new (Promise Promise, string Detail)[]
        {
            (Promise.OneChargeBuysOneThing, BoughtTwice()),
            (Promise.NoResultWithoutPayment, Unpaid()),
            (Promise.NoPaymentWithoutResult, Unserved()),
            (Promise.OneReceipt, WrongReceipts()),
            (Promise.UnknownIsNotFailed, RefusedYetCharged()),
            (Promise.GoodPaymentsPass, RefusedWithoutCause()),
        }.Where(check => check.Detail is not null).Select(check => new Breach(check.Promise, order.Name, check.Detail));
    }

    /// <summary>The transactions that a seller may rightly take as payment on these terms.</summary>
    private IEnumerable<Mined> Proofs(Authorization terms) => Unwound.Append(_charge.Mined).Where(mined => mined?.Result.Charges.Contains(terms) == true);

    // Each success of /settle has a text of its own, so a second one counts as a second thing.
    private string BoughtTwice() =>
        Served.Where(request => !KnownLimits.MayBeUnbooked(request)).DistinctBy(request => (request.Reply.Text, request.Order)).ToList() is [var one, var other, ..] ? $"{one.Name} got {one.Reply.Text}, and {other.Name} got {other.Reply.Text}."
        : Served.FirstOrDefault(request => request.Order.Route != Route.Settle && !_runs.Exists(run => run.Result == request.Reply.Text && run.Request.Order == request.Order)) is { } wrong
            ? $"{wrong.Name} got the result of another request."
            : null;

    private string Unpaid() =>
        Served.FirstOrDefault(request => !Proofs(request.Order.Terms).Any(mined => mined.Transaction.Hash == request.Reply.Transaction && mined.At <= request.Ended)) is { } unpaid
            ? $"{unpaid.Name} was served, but the transaction that it names had not paid."
            : _runs.Find(run => run.Request.Order.Route == Route.SettleFirst && !Proofs(run.Request.Order.Terms).Any(mined => mined.At <= run.Started)) is { } early
                ? $"{early.Request.Name} ran a tool that settles first, before it was paid."
                : null;

    private string Unserved()
    {
        // /settle reports a success at most once, so the report is lost with the connection, instance or write that carries it.
        var reportMayBeLost = _requests.Exists(request => request.Order.Route == Route.Settle
            && request.Ended >= _charge.Mined?.At && (request.Left || request.Instance.WasTroubled(request.Started, request.Ended)));

        // A timed-out write can commit the payment after its buyer has had a final answer, and has no reason to ask again.
        var committedLate = _requests.Exists(request => world.Limits.LastWriteOf(request) > request.Ended) && _requests.TrueForAll(request => request.Ended < _charge.Mined?.At);

        // A stream cannot be fetched again, so it is lost with the connection or the instance that carried it.
        var streamed = order.Streams && (Served.Any() || _runs.Exists(run => run.Request.Instance.Strand.Dead && _requests.Exists(request => request.Reply.Verdict == Verdict.Spent)));
        return IsOwed && !streamed && !Served.Any(request => !request.Left) && !world.History.Abandoned.Contains(order.Name) && !reportMayBeLost && !committedLate && !OutcomeWasUnwound
            ? $"It was charged in {_charge.Mined.Transaction.Label}, and a buyer who kept asking got nothing."
            : null;
    }

    private string WrongReceipts() => receipts switch
    {
        [] => Served.Any() || (IsOwed && !OutcomeWasUnwound) ? "It was charged and has no receipt." : null,
        [var receipt] => receipt.PayTo == World.Seller && receipt.Payer == order.Terms.From
            && Proofs(order.Terms with { Value = receipt.Amount }).Any(mined => mined.Transaction.Hash == receipt.Settlement.Transaction)
            ? null
            : "Its receipt names a transaction that did not pay it.",
        _ => $"It has {receipts.Count} receipts.",
    };

    private string RefusedYetCharged()
    {
        if (_charge.Mined is not { Ours: true } || OutcomeWasUnwound)
        {
            return null;
        }

        // A refusal says nothing of another request with the same payment, if that one is accepted afterwards.
        var sent = _chain.Published.First(sent => sent.Transaction.Nonce == _charge.Mined.Transaction.Nonce).At;
        var refused = _requests.Find(request => request.Reply.Verdict == Verdict.Refused && request.Order.Terms == _charge.Terms
            && !(sent > request.Started && _requests.Exists(other => other != request && world.Limits.LastWriteOf(other) > request.Started && other.Started < sent)));
        return refused is null ? null : $"{refused.Name} was refused, yet {_charge.Mined.Transaction.Label} charged it.";
    }

    // Neither a bad neighbour in a batch nor a fault of ours may fail a payment, except by making it expire.
    private string RefusedWithoutCause() =>
        order.Payer.Reliable && !OutcomeWasUnwound
            && !_chain.Receipts.Values.Concat(_chain.Undone.Select(undone => undone.Mined)).Any(mined => !mined.Ours && mined.Transaction.Label.Contains(order.Name, StringComparison.Ordinal))
            && _requests.TrueForAll(request => request.Order.Terms == order.Terms)
            && _requests.Find(request => request.Reply is { Verdict: Verdict.Refused, Text: not Reasons.ValidBefore }) is { } refused
            ? $"{refused.Name} was refused with {refused.Reply.Text}."
            : null;

    private void Cover()
    {
        (string What, bool Happened)[] events =
        [
            ("charged in a batch", _charge.Mined?.Transaction.Carries.Count > 1),
            ("charged by a stranger and served", _charge.Mined is { Ours: false } && Served.Any()),
            ("refused, then charged and served", _requests.Exists(request => request.Reply.Verdict == Verdict.Refused) && _charge.Mined is { Ours: false } && Served.Any()),
            ("served by another instance", Served.Any(request => _runs.Exists(run => run.Result == request.Reply.Text && run.Request.Instance != request.Instance))),
            ("settled for a buyer who had gone", receipts.Count == 1 && !Served.Any()),
            ("charged again after a deep reorganization", _charge.Mined is not null && Proofs(order.Terms).Count() > 1),
            ("run again after a lease lapsed", _runs.Count(run => !run.Failed) > 1),
            ("served by /settle", Served.Any(request => request.Order.Route == Route.Settle)),
        ];
        foreach (var (what, _) in events.Where(entry => entry.Happened))
        {
            world.Fate.Count(what);
        }
    }
}
