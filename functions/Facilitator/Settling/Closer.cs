using Microsoft.Extensions.Logging;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Writes a payment's outcome: the record, then the receipt and any credit, and afterwards its date with the sweeper and the end of its hold.</summary>
internal sealed partial class Closer(
    Rails rails, PaymentBook payments, ReceiptBook receipts, HoldBook holds, DueBook due, FailureBook failures, AccountBook accounts,
    LicenceBook licences, ProofBook proofs, TimeProvider time, ILogger<Closer> logger)
{
    /// <summary>How long a repeat gets the stored result.</summary>
    public static readonly TimeSpan ResultLifetime = TimeSpan.FromMinutes(10);

    /// <summary>How long a payment stays on record when it has no result: a run that is owed, or another gate's settlement.</summary>
    public static readonly TimeSpan RecordLifetime = TimeSpan.FromHours(24);

    /// <summary>Records the outcome unless a success is on record already. Null when the record is gone, or is no longer the outcome's basis.</summary>
    public async Task<Stored<PaymentRecord>?> CloseAsync(Stored<PaymentRecord> entry, Outcome outcome)
    {
        using var step = Telemetry.Begin("record");
        entry = outcome.Basis ?? entry;
        while (entry.Value.State != PaymentState.Settled && (outcome.Settlement is not null || !entry.Value.IsClosed))
        {
            if (entry.Value.State == PaymentState.Failed)
            {
                await ReopenAsync(entry.Value);
            }

            var closed = await payments.TryUpdateAsync(entry, Closed(entry.Value, outcome));
            if (closed is not null)
            {
                Announce(closed.Value);
            }

            // A record of another claim is not this outcome's to close.
            if ((closed ?? await payments.FindAsync(entry.Value.Payment.Id)) is not { } current || current.Value.HoldId != entry.Value.HoldId
                || (outcome.Basis is not null && !current.Value.IsClosed))
            {
                return null;
            }

            entry = current;
        }

        await WriteReceiptAsync(entry.Value);
        _ = RetireLaterAsync(entry.Value);
        return entry;
    }

    /// <summary>
    /// Brings a record that nobody is settling up to date. A settled one gets its receipt, in case its instance died
    /// first. Any other becomes settled if the chain shows that someone has submitted the authorization.
    /// </summary>
    public async Task<Stored<PaymentRecord>?> ReviewAsync(Stored<PaymentRecord> entry)
    {
        if (entry.Value.State == PaymentState.Settled)
        {
            await WriteReceiptAsync(entry.Value);
            return entry;
        }

        return await rails.Of(entry.Value.Payment).FindSubmittedAsync(entry.Value) is { } paid ? await CloseAsync(entry, Outcome.Paid(paid)) : entry;
    }

    /// <summary>Makes the credits that a settled record states, and queues its proof. Each happens once, however often it is asked for.</summary>
    public async Task CreditAsync(PaymentRecord record)
    {
        await CreditAsync(record, record.Credit, record.Payment.Id);
        await CreditAsync(record, record.Refund, $"{record.Payment.Id}-refund");
        await (record is { Attestation: { } attestation, Uncollected: false, Refund: null } ? proofs.AddAsync(attestation) : Task.CompletedTask);
    }

    /// <summary>
    /// When the time to collect is over, credits the payer's wallet with what was paid for a result that nobody got.
    /// The record says so first, which bars a delivery. Null when it has changed, and must be looked at again.
    /// </summary>
    public async Task<Stored<PaymentRecord>?> RefundAsync(Stored<PaymentRecord> entry)
    {
        var record = entry.Value;

        // A deposit is in its balance whether or not anyone came for the answer.
        if (record is not { State: PaymentState.Settled, Tool: { } tool, Refund: null } || record.KeepUntil == default || !(record.Uncollected || record.Result is null)
            || record.Credit?.Kind == EntryKind.Deposit)
        {
            return entry;
        }

        // A fee has bought its transfer, unless someone submitted the fee alone.
        if (record.Payment.Companion is { Payment: var transfer } && (record.Settlement!.GasFee is not null || await WasMadeAsync(transfer)))
        {
            return entry;
        }

        // The payment has bought a licence, which lasts without the result.
        if (record.Licence is { } order)
        {
            await licences.ForgivePurchaseAsync(order.IdFor(record.Payment));
            return entry;
        }

        var rest = Usd.Worth(record.Taken, DecimalsOf(record)) - (record.Credit?.Amount ?? default);
        var refund = new Credit(Account.IdOfWallet(record.Payment.Authorization.From.Lower), EntryKind.Refund, rest, $"Paid for {tool}, but never collected");
        var refunded = await payments.TryUpdateAsync(entry, record with { Refund = refund });
        await (refunded is null ? Task.CompletedTask : CreditAsync(refunded.Value));
        return refunded;
    }

    /// <summary>Hands a closed payment from the list of unfinished work to the sweeper.</summary>
    public async Task RetireAsync(PaymentRecord record, string holdId)
    {
        await (record.State == PaymentState.Failed ? failures.AddAsync(record) : Task.CompletedTask);
        await due.AddAsync(record.Payment.Id, record.ClosedAt + ResultLifetime);
        await holds.RemoveAsync(record.Payment.Purse, holdId);
    }

    /// <summary>A failed payment was paid after all. It is held again, so that the rollup waits for its receipt.</summary>
    private async Task ReopenAsync(PaymentRecord record)
    {
        await holds.AddAsync(record.Payment.Purse, Hold.Of(record));
        await failures.RemoveAsync(record);
    }

    private PaymentRecord Closed(PaymentRecord record, Outcome outcome)
    {
        var now = time.GetUtcNow();

        // A failed authorization can still be submitted by anyone until it expires, and then the result is owed.
        var keep = outcome.Settlement is null
            ? TimeSpan.FromTicks(Math.Clamp((record.Payment.Authorization.Expires() - now).Ticks, 0, RecordLifetime.Ticks)) + ResultLifetime
            : record.Result is null ? RecordLifetime : ResultLifetime;
        return record with
        {
            State = outcome.Settlement is null ? PaymentState.Failed : PaymentState.Settled,
            Settlement = outcome.Settlement,
            Failure = outcome.Failure,
            ClosedAt = now,
            KeepUntil = now + keep,
        };
    }

    private async Task WriteReceiptAsync(PaymentRecord record)
    {
        if (record.State == PaymentState.Settled)
        {
            await receipts.AddAsync(Receipt.Of(record, DecimalsOf(record)));
            await CreditAsync(record);
            await licences.IssueAsync(record);
        }
    }

    private async Task<bool> WasMadeAsync(Payment transfer) => rails.Of(transfer).Chain is not { } chain || await chain.Token.IsUsedAsync(transfer);

    private int DecimalsOf(PaymentRecord record) => rails.Of(record.Payment).Network.Token.Decimals;

    private Task CreditAsync(PaymentRecord record, Credit? credit, string key) => credit is null || credit.Amount == default
        ? Task.CompletedTask
        : accounts.CreditAsync(credit.AccountId, new Entry(key, credit.Kind, credit.Amount, credit.Description)
        {
            Network = record.Payment.Network.NameIn(1),
            Transaction = record.Settlement!.Transaction.ToWire(),
        });

    private async Task RetireLaterAsync(PaymentRecord record)
    {
        try
        {
            await Task.Delay(record.State == PaymentState.Settled ? Claims.HoldLinger : TimeSpan.Zero, time);
            await RetireAsync(record, record.HoldId);
        }
        catch (Exception error) when (error is LedgerUnavailableException or ObjectDisposedException)
        {
            // The hold is still there, so the timer will come to it.
        }
    }

    private void Announce(PaymentRecord record)
    {
        Telemetry.Payments.Add(1, new("network", record.Payment.Network.ToWire()), new("tool", record.Tool), new("outcome", record.Failure?.Reason ?? "settled"));
        if (record.Settlement is { } settlement)
        {
            LogSettled(logger, record.Payment.Id, settlement.Transaction);
        }
        else
        {
            LogFailed(logger, record.Payment.Id, record.Failure!.Reason);
        }
    }

    [LoggerMessage(LogLevel.Debug, "Payment {Id} settled in {Transaction}")]
    private static partial void LogSettled(ILogger logger, string id, TransactionId transaction);

    [LoggerMessage(LogLevel.Warning, "Payment {Id} could not be settled: {Reason}")]
    private static partial void LogFailed(ILogger logger, string id, string reason);
}
