using System.Globalization;
using System.Security.Cryptography;
using Microsoft.Extensions.Logging;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>The call that buys a licence, and those that it covers.</summary>
internal sealed partial class LicensedCalls(
    PaidCalls paid, ToolEndpoint endpoint, LicenceBook book, LicenceTokens tokens, RentalOffers offers, TollgateSettings settings, TimeProvider time, ILogger<LicensedCalls> logger)
{
    public const string UsesHeader = "X-Licence-Uses-Left";
    public const string ExpiresHeader = "X-Licence-Expires";

    // Time to count the use after a run that has used all of its own.
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(20);

    /// <summary>An ordinary paid call at the tier's price. The payment's record carries the order, and whoever records the settlement issues the licence.</summary>
    public async Task<Answer> BuyAsync(Visit visit, object input, Sku sku, Tier tier, string? holder)
    {
        var (run, order) = (visit.NewCall(tier.Price), new LicenceOrder(sku.TermsOf(tier), tier.Price, holder));
        run.Licence = order;
        var answer = await paid.RunAsync(visit, input, visit.Listing.BaseQuote.At(tier.Price), run);
        return answer.Status >= 400
            ? offers.AddTo(answer, visit, sku)
            : await DescribeAsync(answer, visit, () => book.FindAsync(order.IdFor(run.Payment!)), handOver: true);
    }

    /// <summary>Where uses are limited: set one aside, run, and count it only if the run succeeds.</summary>
    public async Task<Answer> UseAsync(Visit visit, object input, Sku sku, Licence licence, bool handOver)
    {
        var use = licence.Terms.Uses is null ? null : new LicenceUse(RandomNumberGenerator.GetHexString(16, lowercase: true), time.GetUtcNow() + visit.Tool.Timeout + Margin);
        if (use is not null && await book.ReserveAsync(licence.Id, use) is var reserved && reserved?.Running.Contains(use) != true)
        {
            return reserved?.StatusAt(time.GetUtcNow()) == LicenceStatus.Active
                ? Answer.Error(429, "LICENCE_BUSY", "Running calls hold all of this licence's free uses. Try again when they have ended.").RetryAfter(1)
                : offers.Ask(visit, sku, sku.Tiers[0], RentalOffers.RefusalOf(reserved, sku.Id, time.GetUtcNow()));
        }

        Answer? answer = null;
        try
        {
            answer = await endpoint.RunFreeAsync(visit, input, visit.NewCall(0));
        }
        finally
        {
            licence = use is null ? licence : await EndAsync(licence, use, counts: answer?.Status < 400);
        }

        return await DescribeAsync(answer, visit, () => Task.FromResult<Licence?>(licence), handOver);
    }

    private async Task<Licence> EndAsync(Licence licence, LicenceUse use, bool counts)
    {
        try
        {
            return await time.InsistAsync(() => book.EndAsync(licence.Id, use, counts)) ?? licence;
        }
        catch (LedgerUnavailableException error)
        {
            // The use may have been counted, so the result is not withheld. If it was not, it comes back by itself.
            LogInterrupted(logger, error.Message);
            return licence;
        }
    }

    /// <summary>The token is added here and never stored with the result, which a repeat could fetch.</summary>
    private async Task<Answer> DescribeAsync(Answer answer, Visit visit, Func<Task<Licence?>> find, bool handOver)
    {
        try
        {
            if (await find() is not { } licence)
            {
                return answer;
            }

            answer = answer.With(ExpiresHeader, LicenceTokens.Iso(licence.Until));
            answer = licence.UsesLeft is { } left ? answer.With(UsesHeader, left.ToString(CultureInfo.InvariantCulture)) : answer;
            return handOver ? answer.With(LicenceTokens.Header, await tokens.SignAsync(licence, settings.OriginOf(visit.Request))) : answer;
        }
        catch (LedgerUnavailableException error)
        {
            // The result is owed all the same, and the holder's wallet can fetch the token later.
            LogInterrupted(logger, error.Message);
            return answer;
        }
    }

    [LoggerMessage(LogLevel.Warning, "A licensed call could not reach its licence: {Problem}")]
    private static partial void LogInterrupted(ILogger logger, string problem);
}
