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
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(2);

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
            Credit = call.Credit(leased.Value.Taken),
            Attestation = call.Run.Attestation,
            Uncollected = false,
            LeaseUntil = default,
            KeepUntil = time.GetUtcNow() + Closer.ResultLifetime,
        };
        if (!await TryBookAsync(leased, ended))
        {
            _ = KeepBookingAsync(leased, ended);
        }
    }

    /// <summary>An outage must not turn a stream that was delivered into a refund, or into a second stream.</summary>
    private async Task KeepBookingAsync(Stored<PaymentRecord> leased, PaymentRecord ended)
    {
        do
        {
            await Task.Delay(RetryPause, time);
        }
        while (!await TryBookAsync(leased, ended) && time.GetUtcNow() < leased.Value.LeaseUntil);
    }

    private async Task<bool> TryBookAsync(Stored<PaymentRecord> leased, PaymentRecord ended)
    {
        try
        {
            if ((await payments.TryUpdateAsync(leased, ended) ?? await payments.FindAsync(ended.Payment.Id)) is { } stored)
            {
                await closer.CreditAsync(stored.Value);
            }

            return true;
        }
        catch (LedgerUnavailableException error)
        {
            LogUnbooked(logger, ended.Payment.Id, error.Message);
            return false;
        }
    }

    [LoggerMessage(LogLevel.Warning, "The end of the stream for payment {Id} could not be booked yet: {Problem}")]
    private static partial void LogUnbooked(ILogger logger, string id, string problem);
}
