using System.Globalization;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>A stream that some instance holds, and vouches for until <paramref name="HeldUntil"/>.</summary>
internal sealed record SseSession(DateTimeOffset HeldUntil);

/// <summary>A reply on its way to a stream. A null <paramref name="Json"/> is in the blob of the same key.</summary>
internal sealed record SseLetter(byte[]? Json);

/// <summary>
/// Carries replies from the instance that got a POST to the one that holds the stream. A session's id starts with
/// the second in which it ends, and every key of the session with its id, so one range holds all that has expired.
/// </summary>
internal sealed partial class SseMailboxes(ILedgerStore store, TimeProvider time) : IChore
{
    public const string Table = "sse";

    /// <summary>Under the 30 minutes after which Azure ends a function.</summary>
    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(25);

    /// <summary>How long replies are still taken for a stream whose instance has died or whose client has stopped reading.</summary>
    public static readonly TimeSpan Lease = TimeSpan.FromMinutes(1);

    private const int MaxRowBytes = 256 * 1024;

    // After the id: a letter, or the note of a blob. The note is written first, so that the sweep finds every blob.
    private const char Letter = ':';
    private const char BlobNote = '.';

    /// <summary>The key of the row is the session's id.</summary>
    public async Task<Stored<SseSession>> OpenAsync()
    {
        var id = $"{Stamp(time.GetUtcNow() + Lifetime)}-{RandomNumberGenerator.GetHexString(32, lowercase: true)}";
        return await store.TryAddAsync(RowOf(id), new SseSession(time.GetUtcNow() + Lease)) ?? throw new LedgerUnavailableException("A new session's row was taken.");
    }

    /// <summary>Null when the session has been swept.</summary>
    public Task<Stored<SseSession>?> RenewAsync(Stored<SseSession> session) => store.TryUpdateAsync(session, new SseSession(time.GetUtcNow() + Lease));

    public async Task<bool> IsOpenAsync(string id) =>
        SessionId().IsMatch(id) && !HasEnded(id) && (await store.FindAsync<SseSession>(RowOf(id)))?.Value.HeldUntil > time.GetUtcNow();

    public bool HasEnded(string id) => string.CompareOrdinal(id, Stamp(time.GetUtcNow())) < 0;

    public async Task PostAsync(string id, byte[] json)
    {
        var name = string.Create(CultureInfo.InvariantCulture, $"{time.GetUtcNow().UtcTicks}-{Guid.NewGuid():N}");
        var letter = RowOf(id, Letter + name);
        if (json.Length > MaxRowBytes)
        {
            await store.TryAddAsync(RowOf(id, BlobNote + name), new SseLetter(null));
            await store.PutBlobAsync(BlobOf(letter), json, CancellationToken.None);
        }

        await time.InsistAsync(() => store.TryAddAsync(letter, new SseLetter(json.Length > MaxRowBytes ? null : json)));
    }

    /// <summary>The waiting replies, oldest first. Each is removed before it is handed over, so none is sent twice.</summary>
    public async IAsyncEnumerable<byte[]> CollectAsync(string id, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await foreach (var letter in store.ListAsync<SseLetter>(new RowRange(Table, Shards.Of(id), id + Letter, id + '~', PageSize: 16), cancellationToken))
        {
            var json = letter.Value.Json ?? await store.GetBlobAsync(BlobOf(letter.Row.Id), cancellationToken);
            await store.TryRemoveAsync(letter);
            if (json is not null)
            {
                yield return json;
            }

            if (letter.Value.Json is null)
            {
                await store.DeleteBlobAsync(BlobOf(letter.Row.Id), cancellationToken);
            }
        }
    }

    public Task CloseAsync(string id) => ClearAsync(new RowRange(Table, Shards.Of(id), id, id + '~', PageSize: 16), CancellationToken.None);

    /// <summary>Removes what dead instances and late replies left behind. That is rare, so each half minute looks at one shard.</summary>
    public Task RunAsync(CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        var shard = Shards.All[(int)(now.ToUnixTimeSeconds() / 30 % Shards.All.Count)];
        return ClearAsync(new RowRange(Table, shard, To: Stamp(now - Lease), PageSize: 16), cancellationToken);
    }

    private static string Stamp(DateTimeOffset moment) => moment.ToUnixTimeSeconds().ToString("D10", CultureInfo.InvariantCulture);

    private static RowId RowOf(string id, string suffix = "") => new(Table, Shards.Of(id), id + suffix);

    private static string BlobOf(RowId letterOrNote) => $"{Table}-{letterOrNote.Key.Replace(Letter, BlobNote)}";

    [GeneratedRegex(@"^[0-9]{10}-[0-9a-f]{32}\z")]
    private static partial Regex SessionId();

    private async Task ClearAsync(RowRange range, CancellationToken cancellationToken)
    {
        await foreach (var row in store.ScanAsync(range, cancellationToken))
        {
            if (row.Id.Key.Contains(BlobNote))
            {
                await store.DeleteBlobAsync(BlobOf(row.Id), cancellationToken);
            }

            await store.DeleteAsync(row, cancellationToken);
        }
    }
}
