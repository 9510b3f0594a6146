using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>The payment that a transfer was counted for.</summary>
internal sealed record TransferOwner(string PaymentId);

/// <summary>Gives a transfer whose logs name no nonce to one payment only. Rows are rare, and are never removed.</summary>
internal sealed class TransferBook(ILedgerStore store)
{
    /// <summary>Whether the transfer at this place in the transaction's logs is now this payment's.</summary>
    public async Task<bool> TryTakeAsync(Payment payment, Bytes32 transaction, int place)
    {
        var id = new RowId("transfers", Shards.Of(payment.Authorization.From.Lower), FormattableString.Invariant($"{payment.Network}_{transaction}_{place}"));
        return (await store.TryAddAsync(id, new TransferOwner(payment.Id)) ?? await store.FindAsync<TransferOwner>(id))?.Value.PaymentId == payment.Id;
    }
}
