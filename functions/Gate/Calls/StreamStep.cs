using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>
/// Delivers a stream that a payment has settled for. Until its end is on record the payment counts as a run
/// that is owed, so if this instance dies the buyer can ask again, or gets the money back.
/// </summary>
internal sealed partial class StreamStep(PaymentBook payments, Closer closer, TimeProvider time, ILogger<StreamStep> logger)
{
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(30);

    /// <summary>Takes the lease for the stream's whole life. False when the run that opened it has lost the record to another.</summary>
    public async Task<bool> TryBeginAsync(CallProgress progress)
    {
        var (record, until) = (progress.Entry!.Value, time.GetUtcNow() + OpenStream.Limit + Margin);
        if (record.LeaseUntil != progress.StreamLease || record.Result is not null || record.Refund is not null)
        {
            return false;
        }

        var leased = await payments.TryUpdateAsync(progress.Entry, record with { LeaseUntil = until }) ?? await payments.FindAsync(record.Payment.Id);
        if (leased?.Value.LeaseUntil != until)
        {
            return false;
        }

        progress.Opened!.Stream!.Ended = () => EndAsync(leased, progress.Call);
        return true;
    }

    private async Task EndAsync(Stored<PaymentRecord> leased, PaidCall call)
    {
        var ended = leased.Value with
        {
            Result = StoredResult.Streamed,
            Credit = call.Credit(),
            Uncollected = false,
            LeaseUntil = default,
            KeepUntil = time.GetUtcNow() + Closer.ResultLifetime,
        };
        try
        {
            if (await time.InsistAsync(async () => await payments.TryUpdateAsync(leased, ended) ?? await payments.FindAsync(call.Payment.Id)) is { } stored)
            {
                await closer.CreditAsync(stored.Value);
            }
        }
        catch (LedgerUnavailableException error)
        {
            LogUnbooked(logger, call.Payment.Id, error.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The end of the stream for payment {Id} could not be booked, and is left to the timer: {Problem}")]
    private static partial void LogUnbooked(ILogger logger, string id, string problem);
}
