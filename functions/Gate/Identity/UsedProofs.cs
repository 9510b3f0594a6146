using System.Security.Cryptography;
using Tollgate.Facilitator;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>What a proof was used for.</summary>
/// <param name="Payment">The payment that it came with. That buys one run however often it is sent, so the two may be sent again.</param>
/// <param name="Request">The latest request to use it, which can so recognize its own write.</param>
internal sealed record ProofUse(string? Payment, string Request);

/// <summary>One proof opens one call, across instances. A proof is known by what was signed, since a smart wallet may accept many signatures of it.</summary>
internal sealed class UsedProofs(ILedgerStore store)
{
    /// <summary>How long after it has expired a proof still goes with its payment.</summary>
    public static readonly TimeSpan Afterlife = Closer.ResultLifetime;

    public async Task<bool> GoesWithAsync(Proof proof, string payment) => (await store.FindAsync<ProofUse>(IdOf(proof)))?.Value.Payment == payment;

    /// <summary>Null when the proof has opened another call. Otherwise, what to do once this call has its answer.</summary>
    public async Task<Func<Answer, Task>?> TakeAsync(Proof proof, string? payment)
    {
        var use = new ProofUse(payment, RandomNumberGenerator.GetHexString(16));
        var first = await store.TryAddAsync(IdOf(proof), use);
        var entry = first ?? await store.FindAsync<ProofUse>(IdOf(proof));
        while (entry is not null && entry.Value != use)
        {
            if (payment is null || entry.Value.Payment != payment)
            {
                return null;
            }

            // Rewriting the row keeps an earlier request that is refused from giving back a proof that this one relies on.
            entry = await store.TryUpdateAsync(entry, use) ?? await store.FindAsync<ProofUse>(IdOf(proof));
        }

        return entry is null ? await TakeAsync(proof, payment) : answer => EndAsync(entry, first is not null, answer);
    }

    private static RowId IdOf(Proof proof) => ExpiringRows.IdOf($"proof/{proof.Wallet}/{Convert.ToHexString(proof.Signed)}", proof.Expires + Afterlife);

    private async Task EndAsync(Stored<ProofUse> entry, bool isFirstUse, Answer answer)
    {
        try
        {
            if (answer.Status is 402 or 412 && isFirstUse)
            {
                // Nothing was served, and clients send the same proof with their next payment.
                await store.TryRemoveAsync(entry);
            }
            else if (answer.Status < 400 && entry.Value.Payment is not null && !answer.HasReceipt)
            {
                // The run cost nothing, so its payment is unspent and could buy another.
                await store.TryUpdateAsync(entry, entry.Value with { Payment = null });
            }
        }
        catch (LedgerUnavailableException)
        {
            // The answer matters more. At worst the caller must sign in anew.
        }
    }
}
