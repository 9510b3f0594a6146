using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Reads how a transaction ended. Its id is a signature of its whole message, so a success is that very transfer.</summary>
internal sealed class SolanaJudge(SolanaNode node)
{
    // Every node remembers the transactions of this many slots, whatever history it keeps.
    private const int RecentSlots = 300;

    private static readonly Outcome Expired = Outcome.Failed(
        SolanaReasons.BlockhashExpired, "The transaction's blockhash expired before it reached a block. Nothing was charged; sign a new one.");

    /// <summary>Null unless it is in a confirmed block.</summary>
    public static Outcome? OutcomeOf(SolanaLanding? landing, TransactionId id, SolanaTransfer transfer) => landing switch
    {
        not { IsConfirmed: true } => null,
        { Error: null } => Outcome.Paid(new(id, landing.Slot, new Amount(transfer.Fee))),
        _ => Outcome.Failed(SolanaReasons.TransactionFailed, $"The transfer failed in transaction {id} ({landing.Error}). Nothing was charged."),
    };

    /// <summary>The chain's last word, or null while the transaction can still land.</summary>
    /// <param name="id">The transaction.</param>
    /// <param name="transfer">Its content.</param>
    /// <param name="verifiedAt">A slot in which its blockhash was known. Only from there on does "not valid" mean too old and not too young.</param>
    public async Task<Outcome?> DecideAsync(TransactionId id, SolanaTransfer transfer, long verifiedAt)
    {
        var (valid, final) = await node.IsFinalBlockhashValidAsync(transfer.Blockhash);
        if (valid || final < verifiedAt)
        {
            return null;
        }

        // No later block can hold it. That no earlier one does is believed only of a node that has seen them all.
        var (landing, seen) = await node.FindAsync(id, inHistory: true);
        if (landing is not null || seen < final)
        {
            return OutcomeOf(landing, id, transfer);
        }

        return seen - verifiedAt <= RecentSlots || await node.GetFirstSlotAsync() <= verifiedAt
            ? Expired
            : throw new ChainUnavailableException($"The node no longer has slot {verifiedAt}, so it cannot say whether a payment landed. Set RpcUrl to one with a longer history.");
    }
}
