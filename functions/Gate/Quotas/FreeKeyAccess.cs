using Tollgate.Ledger;

namespace Tollgate.Gate;

internal sealed class FreeKeyAccess(int callsPerDay, IReadOnlyDictionary<string, int>? limits) : Access
{
    private static readonly Admission Missing = new Admission.Missing(
        Answer.Error(401, "KEY_REQUIRED", $"This tool needs a key. GET /{FreeKeys.Route} gives a free one; send it in X-API-Key.").With("WWW-Authenticate", "Bearer"));

    private static readonly Admission Unknown = new Admission.Refused(
        Answer.Error(401, "INVALID_KEY", $"This free key is unknown or has expired. GET /{FreeKeys.Route} gives another.").With("WWW-Authenticate", "Bearer"));

    /// <summary>All that a key's holder is told of this tool's limits.</summary>
    public IEnumerable<KeyValuePair<string, int>> Limits => (limits ?? Enumerable.Empty<KeyValuePair<string, int>>()).Prepend(new("calls_per_day", callsPerDay));

    internal override string Description => $"a free key (GET /{FreeKeys.Route}, {callsPerDay} calls a day)";

    internal override bool Spends => true;

    internal override async ValueTask<Admission> AdmitAsync(Visit visit)
    {
        // A client that always sends its key must still be able to pay for more than a trial.
        if (FreeKeys.Of(visit.Request) is not { } key || (visit.Payment is not null && visit.Listing.Access.TakesPayment))
        {
            return Missing;
        }

        var quota = new Quota(key, callsPerDay, TimeSpan.FromDays(1));
        return await visit.Get<FreeKeys>().IsGoodAsync(key)
            ? new Admission.Admitted((admitted, input) =>
                admitted.Get<Trials>().RunAsync(admitted, input, quota, $"A free key allows {callsPerDay} calls a day. Call without it, or wait."))
            : Unknown;
    }

    internal override IEnumerable<string> Check(TollgateSettings settings) => Trials.Check(nameof(FreeKey), callsPerDay);
}
