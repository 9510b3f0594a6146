using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>Where a plain call stands.</summary>
/// <param name="Nonce">The only nonce under which it may be sent, until that is known to have gone to something else.</param>
/// <param name="Round">How many of its transactions have been given up.</param>
/// <param name="Swept">The nonce's row, kept from the relay log when that was swept.</param>
/// <param name="Done">Where it was mined. Final.</param>
internal sealed record Errand(long Nonce, int Round = 0, RelayedTransaction? Swept = null, Settlement? Done = null);

/// <summary>One relayer's errands. A row is never removed, since it is what stops a late instance from sending the call again.</summary>
internal sealed class ErrandBook(ILedgerStore store, Network network, Address relayer)
{
    public Task<Stored<Errand>?> FindAsync(string id) => store.FindAsync<Errand>(RowOf(id));

    public Task<Stored<Errand>?> TryPutAsync(string id, Stored<Errand>? current, Errand next) => store.TryPutAsync(RowOf(id), current, next);

    public Task ChangeAsync(string id, Func<Errand?, Errand?> change) => store.ChangeAsync(RowOf(id), change);

    private RowId RowOf(string id) => new("errands", $"{network}_{relayer.Lower}", id);
}
