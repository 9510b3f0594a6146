using System.Numerics;
using System.Security.Cryptography;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>What came of presenting a payment.</summary>
/// <param name="Entry">Its record, ours or an earlier request's. Null when it was refused and never claimed, or a rival has just released it.</param>
/// <param name="Won">This request made the record.</param>
/// <param name="Refusal">Why it could not be claimed now. An earlier claim may exist all the same.</param>
internal sealed record Claim(Stored<PaymentRecord>? Entry, bool Won, Refusal? Refusal);

/// <summary>Verifies a payment and reserves it: first its share of the payer's balance, then the authorization itself.</summary>
internal sealed class Claims(PaymentBook payments, HoldBook holds, DueBook due, TimeProvider time)
{
    /// <summary>
    /// How long a settled payment's hold outlives it. Within this time of reading a balance, everything that
    /// was spent since is still held, so the balance need not be read again.
    /// </summary>
    public static readonly TimeSpan HoldLinger = TimeSpan.FromSeconds(1);

    // Longer than a write that timed out can still take to land.
    private static readonly TimeSpan LateWrites = TimeSpan.FromMinutes(2);

    public PaymentRecord NewRecord(Payment payment) =>
        new() { Payment = payment, State = PaymentState.Claimed, ClaimedAt = time.GetUtcNow(), HoldId = RandomNumberGenerator.GetHexString(16, lowercase: true) };

    /// <summary>The record as it must be written for the payment to be sent.</summary>
    public PaymentRecord Committed(PaymentRecord record) => record with { State = PaymentState.Settling, SendUntil = time.GetUtcNow() + SendingRight.Term };

    public static async Task<Verdict> VerifyAsync(Rail rail, Payment payment, Offer offer, TimeSpan life)
    {
        using var step = Telemetry.Begin("verify");
        var verdict = payment.Companion is null && TransferQuote.Reserves(payment.Authorization.Nonce)
            ? new Verdict(TransferQuote.Reserved)
            : await rail.VerifyAsync(payment, offer, life);
        step.Tag("tollgate.payment", payment.Id);
        step.Tag("tollgate.refusal", verdict.Refusal?.Reason);
        return verdict;
    }

    /// <summary>Verifies the payment, writes <paramref name="record"/> if it is good and covered, and otherwise finds any earlier record.</summary>
    public async Task<Claim> PresentAsync(Rail rail, Offer offer, TimeSpan life, PaymentRecord record)
    {
        var payment = record.Payment;
        try
        {
            // A repeat of a settled payment fails verification too, so a refusal is not the last word.
            var verdict = await VerifyAsync(rail, payment, offer, life);
            return verdict.Refusal is null ? await ClaimAsync(rail, record with { VerifiedAt = verdict.Block }, verdict) : new Claim(await payments.FindAsync(payment.Id), Won: false, verdict.Refusal);
        }
        catch (ChainUnavailableException)
        {
            // A repeat of a committed payment needs no verdict.
            if (await payments.FindAsync(payment.Id) is not { Value.State: not PaymentState.Claimed } earlier)
            {
                throw;
            }

            return new Claim(earlier, Won: false, null);
        }
    }

    /// <summary>Gives up a claim that was never committed. False when the record has moved on since it was read.</summary>
    public async Task<bool> TryReleaseAsync(Stored<PaymentRecord> entry)
    {
        if (entry.Value.State != PaymentState.Claimed)
        {
            throw new InvalidOperationException("A payment that may have reached the chain cannot be released.");
        }

        // Only the record knows of its blobs, so it goes last. It is rewritten first, so that no run can commit one of them meanwhile.
        if (await payments.TryUpdateAsync(entry, entry.Value with { Result = null }) is not { } emptied)
        {
            return false;
        }

        await payments.DeleteBlobsAsync(emptied.Value);

        // An insert that timed out could land once the row is gone, with no hold to lead the timer to it.
        await due.AddAsync(entry.Value.Payment.Id, time.GetUtcNow() + LateWrites);
        if (!await payments.TryRemoveAsync(emptied))
        {
            return false;
        }

        await holds.RemoveAsync(entry.Value.Payment.Purse, entry.Value.HoldId);
        return true;
    }

    private async Task<Claim> ClaimAsync(Rail rail, PaymentRecord record, Verdict verdict)
    {
        using var step = Telemetry.Begin("claim");

        // The hold comes first, so that no open record is ever out of the timer's sight.
        var payment = record.Payment;
        var ahead = await holds.AddAsync(payment.Purse, Hold.Of(record));
        Refusal? refusal;
        try
        {
            refusal = ahead is null
                ? new Refusal(Reasons.TooManyInFlight, $"This payer has {HoldBook.MaxPerPurse} requests in flight. Wait for some to finish.")
                : await CheckFundsAsync(rail, payment, verdict, ahead);
        }
        catch (ChainUnavailableException)
        {
            await holds.RemoveAsync(payment.Purse, record.HoldId);
            throw;
        }

        var entry = await time.InsistAsync(async () => (refusal is null ? await payments.TryAddAsync(record) : null) ?? await payments.FindAsync(payment.Id));
        if (entry?.Value.HoldId != record.HoldId)
        {
            await holds.RemoveAsync(payment.Purse, record.HoldId);
            return new Claim(entry, Won: false, refusal);
        }

        // It is ours, unless so much time has passed that another request has taken it over.
        return new Claim(entry, Won: entry.Value.State == record.State && entry.Value.LeaseUntil == record.LeaseUntil, null);
    }

    private async Task<Refusal?> CheckFundsAsync(Rail rail, Payment payment, Verdict verdict, IReadOnlyList<Hold> ahead)
    {
        if (rail.Funds is not { } funds)
        {
            return null;
        }

        var others = ahead.DistinctBy(hold => (hold.Nonce, hold.Method)).ToList();
        var value = payment.Outlay;
        var needed = new Amount(others.Aggregate(BigInteger.Zero, (sum, hold) => sum + hold.Amount.Units)) + value;
        var balance = time.GetElapsedTime(verdict.AskedAt) < HoldLinger ? verdict.Balance ?? value : await funds.BalanceAsync(payment.Purse);

        // Holds that were settled already are counted twice above, so a wallet that looks short gets an exact count.
        return !(balance < needed) || await funds.UnheldBalanceAsync(payment.Purse, others) >= value.Units
            ? await rail.CheckAmongAsync(payment, others)
            : new Refusal(rail.ShortOfFunds, $"The payer's balance does not cover this payment after {others.Count} others in flight. Fund the wallet.");
    }
}
