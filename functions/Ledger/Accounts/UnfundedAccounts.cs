namespace Tollgate.Ledger;

/// <summary>Opens accounts, and removes those that were never funded. Their deadlines are listed in order, so the sweep reads only what is due.</summary>
internal sealed class UnfundedAccounts(ILedgerStore store, AccountBook accounts, TimeProvider time) : IChore
{
    public const string Table = "unfunded";

    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(15);

    private const int MaxPerShard = 256;

    // For clocks that disagree, and requests that were admitted just before the end.
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(5);

    public async Task<Account> OpenAsync(string id, string name, string keyHash)
    {
        var now = time.GetUtcNow();
        var opened = new Account { Id = id, CreatedAt = now, Name = name, KeyHash = keyHash, ExpiresAt = now + Lifetime };

        // The deadline comes first, so that no account is ever out of the timer's sight.
        await store.TryAddAsync(new RowId(Table, Shards.Of(id), $"{TimeKey.Of(now + Lifetime)}-{id}"), id);
        return (await accounts.ChangeAsync(id, account => account ?? opened))!;
    }

    /// <summary>Keeps an account for a payment that is about to be sent, with time for its buyer to learn the outcome. False when it is gone.</summary>
    public async Task<bool> KeepAsync(string id)
    {
        var until = time.GetUtcNow() + Lifetime;

        // A wallet's account needs no row to be its owner's.
        return Account.IsOfWallet(id)
            || await accounts.ChangeAsync(id, account => account?.ExpiresAt is null ? account : account with { AwaitsMoney = true, ExpiresAt = until }) is not null;
    }

    public Task RunAsync(CancellationToken cancellationToken) => Task.WhenAll(Shards.All.Select(async shard =>
    {
        var due = new RowRange(Table, shard, To: TimeKey.Of(time.GetUtcNow() - Grace), PageSize: MaxPerShard);
        await foreach (var deadlines in store.ListAsync<string>(due, cancellationToken).Take(MaxPerShard).Chunk(8))
        {
            await Task.WhenAll(deadlines.Select(async deadline =>
            {
                await accounts.ChangeAsync(deadline.Value, account => account is { ExpiresAt: not null, AwaitsMoney: false } ? null : account);
                await store.TryRemoveAsync(deadline);
            }));
        }
    }));
}
