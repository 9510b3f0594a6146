using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>
/// Makes a <c>payment-identifier</c> buy once, however many payments are signed for it. A payment is claimed first,
/// and is neither run nor committed until its identifier is its own.
/// </summary>
internal sealed class IdentifierStep(PaymentBook payments, TimeProvider time)
{
    /// <summary>Takes the identifier for a claimed payment. Null when that is done, and otherwise the payment that has it.</summary>
    public async Task<PaymentRecord?> TakeAsync(PaymentRecord claimed)
    {
        Stored<IdentifierOwner>? row = null;
        while (true)
        {
            row = await time.InsistAsync(async () => await payments.Identifiers.TryTakeAsync(claimed, row) ?? await payments.Identifiers.FindAsync(claimed.IdentifierKey!));
            if (row?.Value == IdentifierOwner.Of(claimed))
            {
                return null;
            }

            if (await LiveAsync(row) is { } owner)
            {
                return owner;
            }
        }
    }

    /// <summary>The payment that has the identifier, if any.</summary>
    public async Task<PaymentRecord?> FindAsync(string key) => await LiveAsync(await payments.Identifiers.FindAsync(key));

    // A payment that failed, or whose result is no longer kept, has given its identifier up.
    private async Task<PaymentRecord?> LiveAsync(Stored<IdentifierOwner>? row) =>
        row is not null && (await payments.FindAsync(row.Value.PaymentId))?.Value is { State: not PaymentState.Failed } record
        && record.HoldId == row.Value.HoldId && (!record.IsClosed || time.GetUtcNow() <= record.KeepUntil)
            ? record
            : null;
}
