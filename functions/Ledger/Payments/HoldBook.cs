using System.Text.Json.Serialization;
using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>One request's reservation of part of a payer's balance. Payments of all methods hold the same balance.</summary>
internal sealed record Hold(
    string Id, Bytes32 Nonce, Amount Amount, DateTimeOffset At, [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] TransferMethod Method = default)
{
    public static Hold Of(PaymentRecord record) =>
        new(record.HoldId, record.Payment.Authorization.Nonce, record.Payment.Outlay, record.ClaimedAt, record.Payment.Method);

    public string PaymentId(Purse purse) => purse.PaymentId(Nonce, Method);
}

/// <summary>A purse's work in flight, oldest first.</summary>
internal sealed record PurseHolds(Purse Purse, Hold[] Holds);

/// <summary>
/// Work in flight, in one row for each payer. The row puts concurrent payments in an order that all instances
/// agree on. It is deleted when empty, so this table is also the timer's list of what is unfinished.
/// </summary>
internal sealed class HoldBook(ILedgerStore store, TimeProvider time)
{
    public const int MaxPerPurse = 4000;

    private const string Table = "holds";

    private readonly RowLanes<PurseHolds, Change> _lanes = new(store, time, (row, changes) => new(Apply(row, changes)), MaxPerPurse);

    /// <summary>Joins the queue. Returns the holds that are ahead of this one, or null when the queue is full.</summary>
    public async Task<IReadOnlyList<Hold>?> AddAsync(Purse purse, Hold hold)
    {
        var holds = (await ChangeAsync(new Change(purse, hold, null)))?.Holds ?? [];
        var place = Array.FindIndex(holds, held => held.Id == hold.Id);
        if (place < 0)
        {
            return null;
        }

        // A duplicate of a payment takes the place of the original.
        return new ArraySegment<Hold>(holds, 0, Array.FindIndex(holds, held => held.Nonce == hold.Nonce && held.Method == hold.Method));
    }

    public Task RemoveAsync(Purse purse, string holdId) => ChangeAsync(new Change(purse, null, holdId));

    public async Task<List<PurseHolds>> ListAsync(string shard, CancellationToken cancellationToken)
    {
        var rows = new List<PurseHolds>();
        await foreach (var row in store.ListAsync<PurseHolds>(new RowRange(Table, shard), cancellationToken))
        {
            rows.Add(row.Value);
        }

        return rows;
    }

    private static PurseHolds? Apply(PurseHolds? row, IReadOnlyList<Change> changes)
    {
        var (before, removed) = (row?.Holds ?? [], changes.Select(change => change.Remove).OfType<string>().ToHashSet());
        Hold[] after = [.. before.Concat(changes.Select(change => change.Add).OfType<Hold>())
            .DistinctBy(hold => hold.Id).Where(hold => !removed.Contains(hold.Id)).Take(MaxPerPurse)];
        return after.SequenceEqual(before) ? row : after.Length == 0 ? null : new PurseHolds(changes[0].Purse, after);
    }

    private Task<PurseHolds?> ChangeAsync(Change change)
    {
        var purse = change.Purse;
        return _lanes.ChangeAsync(new RowId(Table, Shards.Of(purse.Owner.Lower), $"{purse.Network}_{purse.Asset.Lower}_{purse.Owner.Lower}"), change);
    }

    private sealed record Change(Purse Purse, Hold? Add, string? Remove);
}
