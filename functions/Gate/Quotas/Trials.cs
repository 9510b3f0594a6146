using System.Globalization;
using Microsoft.Extensions.Logging;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>A call that a quota pays for: take a use, run, and give the use back if the run fails.</summary>
internal sealed partial class Trials(QuotaBook quotas, ToolEndpoint endpoint, ILogger<Trials> logger)
{
    public const string RemainingHeader = "X-Quota-Remaining";

    /// <summary>What is wrong with a rule's number of calls.</summary>
    public static IEnumerable<string> Check(string rule, int calls) =>
        calls is >= 1 and <= QuotaBook.MaxUses ? [] : [$"has an Access.{rule} of {calls} calls. Give it 1 to {QuotaBook.MaxUses}."];

    public static Answer UsedUp(QuotaUse use, string cause) =>
        Answer.Error(429, "QUOTA_EXCEEDED", $"{cause} The quota renews in {use.SecondsToReset} seconds.").RetryAfter(use.SecondsToReset);

    // A caller who hangs up keeps the use spent, or hanging up would buy any amount of work.
    public async Task<Answer> RunAsync(Visit visit, object input, Quota quota, string usedUp)
    {
        var use = await quotas.TakeAsync(quota);
        if (use.Id is null)
        {
            return UsedUp(use, usedUp);
        }

        var answer = await endpoint.RunFreeAsync(visit, input, new ToolCall(0) { Wallet = visit.Wallet, AccountId = visit.AccountId, IsTrial = true });
        if (answer.Status < 400)
        {
            return answer.With(RemainingHeader, use.Left.ToString(CultureInfo.InvariantCulture));
        }

        try
        {
            await quotas.GiveBackAsync(use);
        }
        catch (LedgerUnavailableException error)
        {
            LogKept(logger, error.Message);
        }

        return answer;
    }

    [LoggerMessage(LogLevel.Warning, "A failed trial could not be given back to its quota: {Problem}")]
    private static partial void LogKept(ILogger logger, string problem);
}
