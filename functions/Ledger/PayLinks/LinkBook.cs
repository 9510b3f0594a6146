namespace Tollgate.Ledger;

/// <summary>Pending calls. Arguments and results are blobs, so that a row is cheap to poll, and deadlines are listed in order for the sweep.</summary>
internal sealed class LinkBook(ILedgerStore store, TimeProvider time)
{
    public const string Table = "links";
    public const string DueTable = "linksdue";

    private const int MaxDuePerShard = 64;

    private readonly RowLanes<PayLink, Func<PayLink?, PayLink?>> _lanes =
        new(store, time, (stored, changes) => new(changes.Aggregate(stored, (link, change) => change(link))));

    public static string ArgumentsOf(string id) => $"link-{id}-arguments";

    public static string ResultOf(string id, LinkRun run) => $"link-{id}-{run.Id}";

    public async Task AddAsync(PayLink link, byte[] arguments, DateTimeOffset due)
    {
        // The deadline comes first, so that nothing is ever out of the timer's sight.
        await ScheduleAsync(link.Id, due);
        await store.PutBlobAsync(ArgumentsOf(link.Id), arguments, CancellationToken.None);
        await store.TryAddAsync(RowOf(link.Id), link);
    }

    public async Task<PayLink?> FindAsync(string id) => (await store.FindAsync<PayLink>(RowOf(id)))?.Value;

    /// <summary>Null when the link is gone. <paramref name="change"/> may be called again with its own outcome.</summary>
    public Task<PayLink?> ChangeAsync(string id, Func<PayLink, PayLink> change) => _lanes.ChangeAsync(RowOf(id), link => link is null ? null : change(link));

    /// <summary>Deletes all that a user wrote or was given.</summary>
    public async Task EraseAsync(string id, LinkRun? run)
    {
        await store.DeleteBlobAsync(ArgumentsOf(id), CancellationToken.None);
        await (run is null ? Task.CompletedTask : store.DeleteBlobAsync(ResultOf(id, run), CancellationToken.None));
    }

    public Task RemoveAsync(string id) => _lanes.ChangeAsync(RowOf(id), _ => null);

    public Task ScheduleAsync(string id, DateTimeOffset due) => store.TryAddAsync(new RowId(DueTable, Shards.Of(id), $"{TimeKey.Of(due)}-{id}"), id);

    public IAsyncEnumerable<Stored<string>> ListDueAsync(string shard, CancellationToken cancellationToken) =>
        store.ListAsync<string>(new RowRange(DueTable, shard, To: TimeKey.Of(time.GetUtcNow()), PageSize: MaxDuePerShard), cancellationToken).Take(MaxDuePerShard);

    public Task UnscheduleAsync(Stored<string> due) => store.TryRemoveAsync(due);

    private static RowId RowOf(string id) => new(Table, Shards.Of(id), id);
}
