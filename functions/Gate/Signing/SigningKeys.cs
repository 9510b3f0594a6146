using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>The <c>typ</c> of each thing that the shop signs. One key signs them all, and this keeps one from passing for another.</summary>
internal static class SignedTypes
{
    public const string Offer = "x402-offer";
    public const string Receipt = "x402-receipt";
    public const string Inference = "inference-proof";
    public const string Licence = "licence+jwt";
}

/// <summary>Signs JSON as a compact JWS with the shop's key, and verifies what any of its keys has signed.</summary>
internal sealed partial class SigningKeys(TollgateSettings settings, KeyBook book, KeyNames names, TimeProvider time, ILogger<SigningKeys> logger)
{
    /// <summary>How long an instance may go on without hearing of a rotation or a withdrawal.</summary>
    public static readonly TimeSpan MaxAge = TimeSpan.FromMinutes(2);

    private volatile Ring? _ring;

    /// <summary>The key that signs, as last read. It never touches the ledger, and is null until the ledger has answered once.</summary>
    public SigningKey? Current => _ring?.Signer;

    /// <param name="type">One of <see cref="SignedTypes"/>.</param>
    /// <param name="payload">What is stated.</param>
    /// <param name="origin">The shop's, from <see cref="TollgateSettings.OriginOf"/>.</param>
    /// <exception cref="LedgerUnavailableException">The keys had to be read, and could not be.</exception>
    public async ValueTask<string> SignAsync(string type, JsonObject payload, string origin) => Sign((Fresh() ?? await ReadAsync()).Signer, type, payload, origin);

    public string Sign(SigningKey key, string type, JsonObject payload, string origin) => Jws.Sign(key, names.Of(key.Public, origin), type, payload);

    /// <summary>The payload, if one of our keys signed it as this type and has not been withdrawn. Expiry and other claims are the caller's to judge.</summary>
    /// <exception cref="LedgerUnavailableException">The keys had to be read, and could not be.</exception>
    public async ValueTask<JsonObject?> VerifyAsync(string type, string token)
    {
        if (Jws.Parse(token) is not { } jws || jws.Type != type)
        {
            return null;
        }

        // A key that is unknown here may be one that another instance has just begun to use.
        var entry = Fresh()?.Find(jws.KeyName) ?? (await ReadAsync()).Find(jws.KeyName);
        return entry is { WithdrawnAt: null } && jws.IsSignedBy(entry.Key) ? jws.Payload : null;
    }

    /// <summary>Reads the ledger, and gives the keys that others should believe: the one that signs, then the newest first.</summary>
    public async Task<IReadOnlyList<VerifyingKey>> RefreshAsync()
    {
        var ring = await ReadAsync();
        return [.. ring.Entries.Where(entry => entry.WithdrawnAt is null).Select(entry => entry.Key).Reverse().OrderBy(key => key != ring.Signer.Public)];
    }

    private Ring? Fresh() => _ring is { } ring && time.GetUtcNow() - ring.ReadAt < MaxAge ? ring : null;

    private async Task<Ring> ReadAsync()
    {
        var (configured, asked) = (settings.SigningKey, time.GetUtcNow());
        var entries = await book.EnsureAsync(configured?.Public);
        var signer = configured is not null && entries.Any(entry => entry.Key == configured.Public && entry.WithdrawnAt is null)
            ? configured
            : SigningKey.FromSeed(entries.Last(entry => entry.Seed is not null).Seed!);
        if (configured is not null && signer != configured && signer.Public != Current?.Public)
        {
            LogWithdrawn(logger, configured.Public.Id);
        }

        // Of two reads that overlap, the one that began later stands.
        var ring = new Ring(signer, entries, asked);
        _ring = _ring is { } other && other.ReadAt > asked ? other : ring;
        return ring;
    }

    [LoggerMessage(LogLevel.Warning, "Tollgate__SigningKey ({Id}) has been withdrawn, so a key in the ledger signs instead. Replace or remove the setting.")]
    private static partial void LogWithdrawn(ILogger logger, string id);

    private sealed record Ring(SigningKey Signer, IReadOnlyList<KeyEntry> Entries, DateTimeOffset ReadAt)
    {
        public KeyEntry? Find(string? name) => Entries.FirstOrDefault(entry => KeyNames.Means(name, entry.Key));
    }
}
