using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>What one request knows so far.</summary>
internal sealed record CallProgress(PaidCall Call, CancellationToken Buyer)
{
    public Stored<PaymentRecord>? Entry { get; set; }

    /// <summary>Why the payment could not have been claimed afresh.</summary>
    public Refusal? Refusal { get; set; }

    /// <summary>The call repeats an earlier payment in place of the one that the buyer sent.</summary>
    public bool IsStandIn { get; init; }

    public bool HoldsLease { get; set; }

    /// <summary>The payment may have been public when this request came, and the request shows nothing else.</summary>
    public bool MayBeStranger { get; set; }

    public bool Renewed { get; set; }

    /// <summary>The write that commits the payment has begun, so a failure leaves its fate unknown.</summary>
    public bool Committing { get; set; }

    /// <summary>A stream that this request's run has opened, and that waits for the settlement.</summary>
    public ToolResult? Opened { get; set; }

    /// <summary>The lease that the record shows for as long as <see cref="Opened"/> is the run that counts.</summary>
    public DateTimeOffset StreamLease { get; set; }
}

/// <summary>
/// Runs a tool once for a payment, however many requests ask. The request that holds the lease runs it and stores
/// the result; the others wait, and take over only if the lease lapses, which means that its holder died.
/// </summary>
internal sealed class RunStep(FacilitatorSettings settings, Claims claims, Closer closer, PaymentBook payments, ToolRunner runner, TimeProvider time)
{
    // Time to store the result after a run that has used all of its own.
    private static readonly TimeSpan LeaseMargin = TimeSpan.FromSeconds(12);
    private static readonly TimeSpan RenewAfter = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan FirstPoll = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan MaxPoll = TimeSpan.FromSeconds(1);

    public PaymentRecord Leased(PaymentRecord record, Tool tool) =>
        record with { Runs = record.Runs + (record.Result is null ? 1 : 0), LeaseUntil = time.GetUtcNow() + tool.Timeout + LeaseMargin };

    /// <summary>Null once the record is <paramref name="done"/>, and otherwise how the call ends.</summary>
    public async Task<CallOutcome?> UntilAsync(CallProgress progress, Func<PaymentRecord, bool> done)
    {
        var deadline = time.GetUtcNow() + settings.Wait;
        for (var pause = FirstPoll; !done(progress.Entry!.Value); pause = pause * 2 < MaxPoll ? pause * 2 : MaxPoll)
        {
            var entry = progress.Entry;
            var ending = progress.HoldsLease ? await RunAsync(progress, entry)
                : time.GetUtcNow() >= entry.Value.LeaseUntil ? await TakeOverAsync(progress, entry)
                : time.GetUtcNow() >= deadline ? new CallOutcome.Pending(entry.Value.Settlement?.Transaction)
                : await WaitAsync(progress, pause);
            if (ending is not null)
            {
                return ending;
            }
        }

        return null;
    }

    private async Task<CallOutcome?> RunAsync(CallProgress progress, Stored<PaymentRecord> entry)
    {
        var record = entry.Value;
        var fullLease = time.GetUtcNow() + progress.Call.Tool.Timeout + LeaseMargin;
        if (fullLease - record.LeaseUntil > RenewAfter && !progress.Renewed)
        {
            // Claiming was slow. Starting on what is left of the lease could let a duplicate start as well.
            progress.Renewed = true;
            return await LeaseAsync(progress, entry, record with { LeaseUntil = fullLease });
        }

        progress.HoldsLease = false;
        ToolResult? result;
        try
        {
            result = record.Result is null ? await runner.RunAsync(progress.Call.Tool, progress.Call.Input, progress.Call.Run, progress.Call.Timeout) : null;
        }
        catch (ToolException error)
        {
            // An unsettled payment is freed. A settled one stays open for the buyer to try again.
            var gaveUp = record.State == PaymentState.Claimed
                ? await claims.TryReleaseAsync(entry)
                : await payments.TryUpdateAsync(entry, record with { LeaseUntil = default }) is not null;
            return gaveUp ? new CallOutcome.ToolFailed(error, record.Settlement) : await MoveOnAsync(progress, null);
        }

        if (result?.Stream is not null)
        {
            return await OpenAsync(progress, entry, result);
        }

        return result is not null && progress.Call.Run.Cost == 0 && record.State == PaymentState.Claimed && await claims.TryReleaseAsync(entry)
            ? new CallOutcome.Free(result)
            : await StoreAsync(progress, entry, result);
    }

    /// <summary>
    /// A stream has nothing to store. It is the run's having begun that allows the payment to be settled.
    /// Its cost is not known yet, so all of an <c>upto</c> cap is taken, and the rest credited at its end.
    /// </summary>
    private async Task<CallOutcome?> OpenAsync(CallProgress progress, Stored<PaymentRecord> entry, ToolResult result)
    {
        (progress.Opened, progress.StreamLease) = (result, entry.Value.LeaseUntil);
        if (entry.Value.State != PaymentState.Claimed)
        {
            return null;
        }

        if (progress.Buyer.IsCancellationRequested)
        {
            await claims.TryReleaseAsync(entry);
            throw new OperationCanceledException(progress.Buyer);
        }

        (progress.StreamLease, progress.Committing) = (time.GetUtcNow() + settings.Wait + LeaseMargin, true);
        var committed = claims.Committed(entry.Value) with { LeaseUntil = progress.StreamLease, Charge = null };
        return await MoveOnAsync(progress, await time.InsistAsync(() => payments.TryUpdateAsync(entry, committed)))
            ?? (progress.Entry!.Value.State == PaymentState.Claimed ? new CallOutcome.Unavailable() : null);
    }

    /// <summary>The write that stores the result is the one that allows the payment to be settled.</summary>
    private async Task<CallOutcome?> StoreAsync(CallProgress progress, Stored<PaymentRecord> entry, ToolResult? result)
    {
        using var step = Telemetry.Begin("store");

        // A run that was paid for first cannot change what was taken.
        var charge = entry.Value.State == PaymentState.Claimed ? progress.Call.Charge() : entry.Value.Charge;
        var record = result is null
            ? entry.Value
            : entry.Value with
            {
                Result = await time.InsistAsync(() => payments.SaveResultAsync(entry.Value, result.Head, result.Body)),
                Charge = charge,
                Credit = progress.Call.Credit(charge ?? entry.Value.Payment.Authorization.Value),
                Attestation = progress.Call.Run.Attestation,
                Uncollected = true,
            };
        if (record.State == PaymentState.Settled)
        {
            record = record with { KeepUntil = time.GetUtcNow() + Closer.ResultLifetime };
        }
        else if (progress.Buyer.IsCancellationRequested)
        {
            // A buyer who has left is not charged. The result waits a while, so coming back does not cost a second run.
            await payments.TryUpdateAsync(entry, record with { LeaseUntil = time.GetUtcNow() });
            throw new OperationCanceledException(progress.Buyer);
        }
        else
        {
            (record, progress.Committing) = (claims.Committed(record), true);
        }

        return await MoveOnAsync(progress, await time.InsistAsync(() => payments.TryUpdateAsync(entry, record with { LeaseUntil = default })));
    }

    private async Task<CallOutcome?> WaitAsync(CallProgress progress, TimeSpan pause)
    {
        await Task.Delay(pause, time, progress.Buyer);

        // If the run has failed, trying again for each waiting duplicate would be one payment, many runs.
        return await MoveOnAsync(progress, null)
            ?? (progress.Entry!.Value is { State: PaymentState.Settled, Result: null, LeaseUntil.UtcTicks: 0 } ? new CallOutcome.Unavailable() : null);
    }

    private async Task<CallOutcome?> TakeOverAsync(CallProgress progress, Stored<PaymentRecord> entry)
    {
        if (entry.Value.State != PaymentState.Claimed || progress.Refusal is not { } refusal)
        {
            return await LeaseAsync(progress, entry, Leased(entry.Value, progress.Call.Tool));
        }

        // The payment is no longer good. Unless that is because someone has submitted it, the claim ends here.
        if (await closer.ReviewAsync(entry) is not { Value.State: PaymentState.Claimed } || !await claims.TryReleaseAsync(entry))
        {
            return await MoveOnAsync(progress, null);
        }

        return new CallOutcome.Refused(refusal);
    }

    private async Task<CallOutcome?> LeaseAsync(CallProgress progress, Stored<PaymentRecord> entry, PaymentRecord leased)
    {
        var written = await payments.TryUpdateAsync(entry, leased);
        progress.HoldsLease = written is not null;
        return await MoveOnAsync(progress, written);
    }

    /// <summary>Goes on from our own write or, without one, from whatever the record has become.</summary>
    private async Task<CallOutcome?> MoveOnAsync(CallProgress progress, Stored<PaymentRecord>? written)
    {
        if ((written ?? await payments.FindAsync(progress.Call.Payment.Id)) is not { } next || !progress.Call.Made(next.Value))
        {
            return new CallOutcome.Unavailable();
        }

        progress.Entry = next;
        return null;
    }
}
