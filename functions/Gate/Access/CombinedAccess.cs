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
        var failures = new List<Admission>(Rules.Count);
        foreach (var rule in Rules)
        {
            var admission = await rule.AdmitAsync(visit);
            if (admission is Admission.Admitted)
            {
                return admission;
            }

            failures.Add(admission);
        }

        return failures.Find(failure => failure is Admission.Refused) ?? Ask(failures);
    }

    /// <summary>Asks for a payment if that is a way in, since every client understands it, and mentions the other ways.</summary>
    private static Admission Ask(List<Admission> failures)
    {
        var missing = failures.OfType<Admission.Missing>().ToList();
        var payable = missing.FindLast(way => way.Ask.Header(X402Headers.Required) is not null);
        if (payable is null && failures.Find(failure => failure is Admission.Denied) is { } denied)
        {
            return denied;
        }

        var first = payable ?? missing[0];
        var hints = missing.Where(way => !ReferenceEquals(way, first)).Select(way => way.Hint).OfType<Func<Answer, Answer>>().ToList();
        Answer Hinted(Answer answer) => hints.Aggregate(answer, (sofar, hint) => hint(sofar));
        return hints.Count == 0 ? first : new Admission.Missing(Hinted(first.Ask), answer => Hinted(first.Hint?.Invoke(answer) ?? answer));
    }
}

internal sealed class AllOfAccess(Access[] rules) : CombinedAccess(rules, "and")
{
    internal override async ValueTask<Admission> AdmitAsync(Visit visit)
    {
        var all = new Admission.Admitted();
        foreach (var rule in Rules)
        {
            var admission = await rule.AdmitAsync(visit);
            if (admission is not Admission.Admitted one)
            {
                return admission;
            }

            var (first, second) = (all.Before, one.Before);
            all = new(all.Run ?? one.Run, first is null || second is null ? first ?? second : async () => await first() ?? await second());
        }

        return all;
    }

    internal override IEnumerable<string> Check(TollgateSettings settings) => Rules.Count(rule => rule.Spends) > 1
        ? ["has an Access.AllOf in which more than one rule pays for the call. Offer those through AnyOf."]
        : base.Check(settings);
}
