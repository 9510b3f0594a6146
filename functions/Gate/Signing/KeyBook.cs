using System.Security.Cryptography;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>A key that has signed for this shop.</summary>
/// <param name="Key">Its public half.</param>
/// <param name="Since">When it was made, or first seen in the settings.</param>
/// <param name="FromSettings">Its private half has never been in the ledger.</param>
/// <param name="Seed">The private half of the one ledger key that signs. Rotation erases it.</param>
/// <param name="WithdrawnAt">From then on nothing that it signed is believed.</param>
internal sealed record KeyEntry(VerifyingKey Key, DateTimeOffset Since, bool FromSettings, byte[]? Seed = null, DateTimeOffset? WithdrawnAt = null);

/// <summary>All of a shop's keys, oldest first. They share one row, so instances that start together agree on one key.</summary>
internal sealed class KeyBook(ILedgerStore store, TimeProvider time)
{
    private static readonly RowId Id = new("keys", "signing", "all");

    public async Task<IReadOnlyList<KeyEntry>> ListAsync() => (await store.FindAsync<KeyEntry[]>(Id))?.Value ?? [];

    /// <summary>Lists the keys, having put the configured one on record, or made one if none could sign otherwise.</summary>
    public Task<IReadOnlyList<KeyEntry>> EnsureAsync(VerifyingKey? configured) => ChangeAsync(keys => keys.FirstOrDefault(entry => entry.Key == configured) switch
    {
        null when configured is not null => [.. keys, new(configured, time.GetUtcNow(), FromSettings: true)],
        { WithdrawnAt: null } => null,
        _ => keys.Any(entry => entry.Seed is not null) ? null : [.. keys, NewKey()],
    });

    /// <summary>Makes a new ledger key. The older ones go on verifying.</summary>
    public async Task<KeyEntry> RotateAsync()
    {
        var made = NewKey();
        await ChangeAsync(keys => keys.Any(entry => entry.Key == made.Key) ? null : [.. keys.Select(entry => entry with { Seed = null }), made]);
        return made;
    }

    /// <summary>False if there is no such key. The entry stays, so that a setting which still holds the key cannot bring it back.</summary>
    public async Task<bool> WithdrawAsync(string id) =>
        (await ChangeAsync(keys => keys.Any(entry => entry.Key.Id == id && entry.WithdrawnAt is null)
            ? [.. keys.Select(entry => entry.Key.Id == id ? entry with { Seed = null, WithdrawnAt = time.GetUtcNow() } : entry)]
            : null)).Any(entry => entry.Key.Id == id);

    private KeyEntry NewKey()
    {
        var seed = RandomNumberGenerator.GetBytes(SigningKey.SeedBytes);
        return new(SigningKey.FromSeed(seed).Public, time.GetUtcNow(), FromSettings: false, seed);
    }

    /// <summary>Applies a change until it has nothing left to do, which it says with null.</summary>
    private async Task<IReadOnlyList<KeyEntry>> ChangeAsync(Func<KeyEntry[], KeyEntry[]?> change)
    {
        var row = await store.FindAsync<KeyEntry[]>(Id);
        while (change(row?.Value ?? []) is { } next)
        {
            row = await (row is null ? store.TryAddAsync(Id, next) : store.TryUpdateAsync(row, next)) ?? await store.FindAsync<KeyEntry[]>(Id);
        }

        return row?.Value ?? [];
    }
}
