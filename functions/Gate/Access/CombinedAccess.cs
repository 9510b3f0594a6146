using Tollgate.Protocol;

namespace Tollgate.Gate;

internal abstract class CombinedAccess(Access[] rules, string conjunction) : Access
{
    public IReadOnlyList<Access> Rules => rules;

    internal override string Description =>
        string.Join($" {conjunction} ", rules.Select(rule => rule is CombinedAccess && rule.GetType() != GetType() ? $"({rule.Description})" : rule.Description));

    internal override IEnumerable<Access> Leaves => rules.SelectMany(rule => rule.Leaves);

    internal override bool Spends => Array.Exists(rules, rule => rule.Spends);

    internal override IEnumerable<string> Check(TollgateSettings settings) =>
        rules.Length == 0 ? ["has an Access that combines no rules. Give AnyOf and AllOf at least one."] : rules.SelectMany(rule => rule.Check(settings));
}

internal sealed class AnyOfAccess(Access[] rules) : CombinedAccess(rules, "or")
{
    internal override async ValueTask<Admission> AdmitAsync(Visit visit)
    {
        var (failures, wallet) = (new List<Admission>(Rules.Count), visit.Wallet);
        foreach (var rule in Rules)
        {
            var admission = await rule.AdmitAsync(visit);

            // Clients send their key with every call, so it is no consent to pay for what another credential was meant to cover.
            if (admission is Admission.Admitted admitted && !(admitted.Debits && failures.Exists(failure => failure is Admission.Refused)))
            {
                return admission;
            }

            // A way that failed will not use up its proof, so no other may rely on it.
            visit.Wallet = wallet;
            failures.Add(admission);
        }

        return failures.Find(failure => failure is Admission.Refused) ?? Ask(failures);
    }

    internal override IEnumerable<string> Check(TollgateSettings settings) => Leaves.SkipWhile(rule => rule is not PaymentAccess).Any(rule => rule is LicenceAccess)
        ? ["has an Access.AnyOf in which a payment for a licence would be taken for one call. Put Access.Licence first.", .. base.Check(settings)]
        : base.Check(settings);

    /// <summary>Asks for a payment if that is a way in, since every client understands it, and mentions the other ways.</summary>
    private static Admission Ask(List<Admission> failures)
    {
        var missing = failures.OfType<Admission.Missing>().ToList();
        var payable = missing.FindLast(way => !way.AsksOnlyForProof && way.Ask.Header(X402Headers.Required) is not null);
        if (payable is null && failures.Find(failure => failure is Admission.Denied) is { } denied)
        {
            return denied;
        }

        var first = payable ?? missing.Find(way => way.AsksOnlyForProof) ?? missing[0];
        var hints = missing.Where(way => !ReferenceEquals(way, first)).Select(way => way.Hint).OfType<Func<Answer, Answer>>().ToList();
        Answer Hinted(Answer answer) => hints.Aggregate(answer, (sofar, hint) => hint(sofar));
        return hints.Count == 0 ? first : first with { Ask = Hinted(first.Ask), Hint = answer => Hinted(first.Hint?.Invoke(answer) ?? answer) };
    }
}

internal sealed class AllOfAccess(Access[] rules) : CombinedAccess(rules, "and")
{
    // The payment is judged last, so that nobody is asked to pay for what another rule would refuse.
    private readonly (Access Rule, bool BesidePayment)[] _order =
        [.. rules.OrderBy(rule => rule.TakesPayment || rule.SellsLicences).Select(rule => (rule, !rule.TakesPayment && Array.Exists(rules, other => other.TakesPayment)))];

    internal override async ValueTask<Admission> AdmitAsync(Visit visit)
    {
        var (all, outer) = (new Admission.Admitted(), visit.NeedsPaymentToo);
        foreach (var (rule, besidePayment) in _order)
        {
            visit.NeedsPaymentToo = outer || besidePayment;
            var admission = await rule.AdmitAsync(visit);
            visit.NeedsPaymentToo = outer;
            if (admission is not Admission.Admitted one)
            {
                return admission;
            }

            var (first, second) = (all.Before, one.Before);
            var run = one.Run == PaymentAccess.Collect ? one.Run : all.Run ?? one.Run;
            all = new(run, first is null || second is null ? first ?? second : async () => await first() ?? await second()) { Debits = all.Debits || one.Debits };
        }

        return all;
    }

    internal override IEnumerable<string> Check(TollgateSettings settings) => Rules.Count(rule => rule.Spends) > 1
        ? ["has an Access.AllOf in which more than one rule pays for the call. Offer those through AnyOf."]
        : base.Check(settings);
}
