using System.Collections.Concurrent;

namespace Tollgate.Ledger;

/// <summary>
/// For rows that many requests change at once. All the changes that wait for one row go into one compare-and-swap,
/// against the row as it was last seen, so a busy row costs no more round trips than a quiet one.
/// </summary>
/// <param name="store">The ledger.</param>
/// <param name="time">The clock.</param>
/// <param name="apply">
/// Returns the row after the changes: the same object for no change, and null for no row. It is called again after each
/// conflict, and a conflict may hide our own write, so it must recognize changes that the row already shows.
/// </param>
/// <param name="maxBatch">The most changes in one write.</param>
internal sealed class RowLanes<TRow, TChange>(
    ILedgerStore store, TimeProvider time, Func<TRow?, IReadOnlyList<TChange>, ValueTask<TRow?>> apply, int maxBatch = 4000)
    where TRow : class
{
    private const int MaxLanes = 10_000;
    private const int MaxConflicts = 50;

    private static readonly TimeSpan MaxPause = TimeSpan.FromMilliseconds(50);

    private readonly ConcurrentDictionary<RowId, Lane> _lanes = new();
    private int _lanesMade;

    /// <summary>The row as it stood in the ledger after this change and those that went with it.</summary>
    public Task<TRow?> ChangeAsync(RowId id, TChange change) => _lanes.GetOrAdd(id, NewLane).Changes!.AddAsync(change);

    private Lane NewLane(RowId id)
    {
        // Lanes only save round trips, so forgetting them all is safe even while some are busy.
        if (Interlocked.Increment(ref _lanesMade) % MaxLanes == 0)
        {
            _lanes.Clear();
        }

        var lane = new Lane(id);
        lane.Changes = new(changes => WriteAsync(lane, changes), maxBatch, gather: () => Task.Delay(lane.Pause, time));
        return lane;
    }

    private async Task<IReadOnlyList<TRow?>> WriteAsync(Lane lane, IReadOnlyList<TChange> changes)
    {
        for (var attempt = 0; attempt < MaxConflicts; attempt++)
        {
            var started = time.GetTimestamp();
            var after = await apply(lane.Seen?.Value, changes);

            // Having nothing to write proves nothing until the row has been read afresh.
            if (ReferenceEquals(after, lane.Seen?.Value) ? attempt > 0 : await TrySwapAsync(lane, after))
            {
                // Writing back to back would never leave another instance the time to read the row and then write it.
                var pause = 2 * time.GetElapsedTime(started);
                lane.Pause = lane.Changes!.Waiting == 0 ? TimeSpan.Zero : pause < MaxPause ? pause : MaxPause;
                return [.. changes.Select(_ => after)];
            }

            lane.Seen = await store.FindAsync<TRow>(lane.Id);
        }

        throw new LedgerUnavailableException($"Too many instances are changing one row of {lane.Id.Table} at once.");
    }

    private async Task<bool> TrySwapAsync(Lane lane, TRow? next)
    {
        var current = lane.Seen;
        if (next is null)
        {
            lane.Seen = null;
            return await store.TryRemoveAsync(current!);
        }

        lane.Seen = current is null ? await store.TryAddAsync(lane.Id, next) : await store.TryUpdateAsync(current, next);
        return lane.Seen is not null;
    }

    private sealed class Lane(RowId id)
    {
        public RowId Id => id;

        public Batcher<TChange, TRow?>? Changes { get; set; }

        public Stored<TRow>? Seen { get; set; }

        public TimeSpan Pause { get; set; }
    }
}
