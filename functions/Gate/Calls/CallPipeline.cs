using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>
/// A paid call, after it has been (1) quoted and (2) validated: (3) verify, (4) claim, (5) run, (6) store, settle,
/// record and answer. Each step is a compare-and-swap on one record, so a first request, a duplicate and a retry
/// after a crash all take the same path, and join it wherever the record stands.
/// </summary>
internal sealed partial class CallPipeline(
    FacilitatorSettings settings, Rails rails, Claims claims, IdentifierStep identifiers, RunStep run, StreamStep streams, Settler settler, Closer closer, PaymentBook payments,
    TimeProvider time, ILogger<CallPipeline> logger)
{
    private static readonly CallOutcome OtherRequest = new CallOutcome.Spent(new(
        Reasons.NonceUsed, "This payment was made for another request. Repeat that request with its payment-identifier, if it had one, or sign a new payment."));

    private static readonly CallOutcome ResultGone = new CallOutcome.Spent(new(
        Reasons.NonceUsed, $"This payment was settled, and its result was kept for {Closer.ResultLifetime.TotalMinutes} minutes. Sign a new payment."));

    private static readonly CallOutcome Refunded = new CallOutcome.Spent(new(
        Reasons.NonceUsed, "This payment was settled, but its result was not collected in time. The amount is in the payer's wallet balance; `tollgate token` spends it."));

    private static readonly CallOutcome Streamed = new CallOutcome.Spent(new(
        Reasons.NonceUsed, "This payment's answer was a stream, which is not kept. Sign a new payment, with a new payment-identifier if it had one."));

    private static readonly CallOutcome Licensed = new CallOutcome.Spent(new(
        Reasons.NonceUsed, "This payment has bought a licence for the payer's wallet; do not pay again. Sign a message from POST /facilitator/challenge, and add it in X-PAYMENT-META."));

    /// <param name="call">What is bought, and with what.</param>
    /// <param name="buyer">Signals that the buyer has left. It ends waiting, but never a run or a settlement.</param>
    public Task<CallOutcome> RunAsync(PaidCall call, CancellationToken buyer) => RunAsync(new CallProgress(call, buyer));

    private async Task<CallOutcome> RunAsync(CallProgress progress)
    {
        var outcome = await TryAsync(progress);
        return outcome with { Record = outcome.Record ?? progress.Entry?.Value };
    }

    private async Task<CallOutcome> TryAsync(CallProgress progress)
    {
        var call = progress.Call;
        try
        {
            return await VerifyAndClaimAsync(progress) ?? await FinishAsync(progress);
        }
        catch (Exception error) when (error is LedgerUnavailableException or ChainUnavailableException)
        {
            LogInterrupted(logger, call.Payment.Id, error.Message);

            // Where the claim itself commits the payment, a claim that got no answer leaves the outcome unknown too.
            return progress.Entry is { Value: var record } && (record.State != PaymentState.Claimed || progress.Committing)
                ? new CallOutcome.Pending(record.Settlement?.Transaction ?? call.Rail.PendingTransaction(record))
                : error is LedgerUnavailableException && call.Tool.SettleFirst ? new CallOutcome.Pending(null)
                : new CallOutcome.Unavailable();
        }
        finally
        {
            await (progress.Opened?.Stream!.DisposeAsync() ?? default);
        }
    }

    /// <summary>Steps 3 and 4. Null when the call has a record to go on with, its own or an earlier attempt's.</summary>
    private async Task<CallOutcome?> VerifyAndClaimAsync(CallProgress progress)
    {
        var call = progress.Call;
        var record = claims.NewRecord(call.Payment) with { Tool = call.Tool.Name, RequestHash = call.RequestHash, Licence = call.Run.Licence, IdentifierKey = call.IdentifierKey };

        // The authorization must outlast the work and then the settlement.
        var claim = call.Tool.SettleFirst
            ? await claims.PresentAsync(call.Rail, call.Offer, call.Rail.Network.TimeToSettle, call.IdentifierKey is null ? claims.Committed(record) : run.Leased(record, call.Tool) with { Runs = 0 })
            : await claims.PresentAsync(call.Rail, call.Offer, call.Timeout + call.Rail.Network.TimeToSettle, run.Leased(record, call.Tool));
        (progress.Entry, progress.Refusal, progress.HoldsLease) = (claim.Entry, claim.Refusal, claim.Won && !call.Tool.SettleFirst);
        progress.MayBeStranger = call.CouldBeCopied && !claim.Won && claim is not { Refusal: null, Entry.Value.State: PaymentState.Claimed };
        return claim switch
        {
            // The earlier payment may have been the last that the wallet could afford.
            { Entry: null, Refusal.Reason: var reason } when (reason == call.Rail.ShortOfFunds || reason == Permit2Reasons.AllowanceRequired)
                && call.IdentifierKey is { } key && await identifiers.FindAsync(key) is { } earlier =>
                await RepeatAsync(progress, earlier),
            { Entry: null, Refusal: { } refusal } => new CallOutcome.Refused(refusal),
            { Entry: null } => new CallOutcome.Unavailable(),
            _ when call.Made(claim.Entry.Value) => claim.Entry.Value is { State: PaymentState.Claimed, IdentifierKey: not null } ? await IdentifyAsync(progress, claim) : null,
            { Refusal: { Reason: not Reasons.NonceUsed } refusal } when claim.Entry.Value.Payment != call.Payment => new CallOutcome.Refused(refusal),
            _ => OtherRequest,
        };
    }

    /// <summary>The rest of step 4 for a payment with an identifier. Null when it may go on.</summary>
    private async Task<CallOutcome?> IdentifyAsync(CallProgress progress, Claim claim)
    {
        var entry = claim.Entry!;
        if (await identifiers.TakeAsync(entry.Value) is { } earlier)
        {
            // A duplicate leaves the release to the request that made the claim, or to the timer.
            progress.Entry = null;
            return claim.Won && !await claims.TryReleaseAsync(entry) ? new CallOutcome.Unavailable() : await RepeatAsync(progress, earlier);
        }

        if (!progress.Call.Tool.SettleFirst || claim.Refusal is not null)
        {
            return null;
        }

        // Without an identifier, the claim itself would have committed it.
        progress.Committing = true;
        var committed = claims.Committed(entry.Value) with { LeaseUntil = default };
        progress.Entry = await time.InsistAsync(async () => await payments.TryUpdateAsync(entry, committed) ?? await payments.FindAsync(entry.Value.Payment.Id));
        return progress.Entry is { Value: { State: not PaymentState.Claimed } record } && progress.Call.Made(record) ? null : new CallOutcome.Unavailable();
    }

    /// <summary>Answers as a repeat of the payment that has the identifier. The new payment is not used.</summary>
    private async Task<CallOutcome> RepeatAsync(CallProgress progress, PaymentRecord earlier)
    {
        var repeat = progress.Call.Repeating(earlier.Payment, rails.Of(earlier.Payment));
        return !repeat.Made(earlier) ? new CallOutcome.IdentifierTaken()
            : progress.IsStandIn ? new CallOutcome.Unavailable()
            : await RunAsync(new CallProgress(repeat, progress.Buyer) { IsStandIn = true });
    }

    private async Task<CallOutcome> FinishAsync(CallProgress progress)
    {
        // Step 5, and the storing of step 6.
        if (await run.UntilAsync(progress, record => record.State != PaymentState.Claimed) is { } notRun)
        {
            return notRun;
        }

        // Step 6: settle and record.
        var (closed, pending) = await settler.SettleAsync(progress.Entry!, settings.Wait, progress.Buyer);
        if (closed is null)
        {
            return new CallOutcome.Pending(pending);
        }

        progress.Entry = closed;
        if (closed.Value.Settlement is not { } settlement)
        {
            return new CallOutcome.Refused(closed.Value.Failure!);
        }

        if (progress.MayBeStranger)
        {
            return Licensed;
        }

        if (time.GetUtcNow() > closed.Value.KeepUntil)
        {
            return closed.Value.Refund is null ? ResultGone : Refunded;
        }

        // Only a call that was paid for first, or whose stream was lost, still lacks its result.
        var hadResult = closed.Value.Result is not null;
        if (await run.UntilAsync(progress, record => record.Result is not null || record.Refund is not null || progress.Opened is not null) is { } owed)
        {
            return owed;
        }

        await (hadResult ? Task.CompletedTask : closer.CreditAsync(progress.Entry.Value));
        return progress.Opened is null ? await CollectAsync(progress, settlement) : await StreamAsync(progress, settlement);
    }

    private async Task<CallOutcome> CollectAsync(CallProgress progress, Settlement settlement)
    {
        var entry = progress.Entry!;
        if (entry.Value is not { Refund: null, Result: { WasStreamed: false } result })
        {
            return entry.Value.Refund is null ? Streamed : Refunded;
        }

        // Of this write and the sweeper's refund only one can win.
        var body = await payments.LoadResultAsync(result);
        progress.Buyer.ThrowIfCancellationRequested();
        while (entry is { Value: { Uncollected: true, Refund: null } })
        {
            entry = await time.InsistAsync(async () => await payments.TryUpdateAsync(entry, entry.Value with { Uncollected = false }) ?? await payments.FindAsync(entry.Value.Payment.Id));
        }

        // Its proof has waited for the collection.
        await (progress.Entry!.Value.Uncollected && entry?.Value.Attestation is not null ? closer.CreditAsync(entry.Value) : Task.CompletedTask);
        return entry is { Value.Refund: null } ? new CallOutcome.Delivered(new ToolResult(body, result.Head), settlement) : Refunded;
    }

    private async Task<CallOutcome> StreamAsync(CallProgress progress, Settlement settlement)
    {
        // A stream cannot be given twice, so it is not spent on a buyer who has left.
        progress.Buyer.ThrowIfCancellationRequested();
        if (!await streams.TryBeginAsync(progress))
        {
            return new CallOutcome.Pending(settlement.Transaction);
        }

        var opened = progress.Opened!;
        progress.Opened = null;
        return new CallOutcome.Delivered(opened, settlement);
    }

    [LoggerMessage(LogLevel.Warning, "The call for payment {Id} was interrupted: {Problem}")]
    private static partial void LogInterrupted(ILogger logger, string id, string problem);
}
