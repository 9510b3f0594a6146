using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Tollgate.Protocol;

namespace Tollgate.Gate;

internal sealed record Challenge(string Id, string Message, DateTimeOffset Expires);

/// <param name="Wallet">In its one spelling.</param>
/// <param name="IsForUs">What was signed names this shop. Only then is it traded for a token, which outlives it.</param>
internal sealed record HolderProof(string Wallet, bool IsForUs);

/// <summary>
/// Proofs that a caller has a wallet, good for any number of calls until they expire. A challenge's id holds its expiry,
/// and the message follows from the id, the wallet and our origin. Anyone may ask for one, so none needs to be stored.
/// </summary>
internal sealed partial class HolderProofs(WalletSignatures signatures, TollgateSettings settings, TimeProvider time)
{
    public const string Invalid = "invalid_proof";
    public const string Expired = "proof_expired";

    public static readonly TimeSpan DefaultLife = TimeSpan.FromMinutes(5);
    public static readonly TimeSpan MaxLife = TimeSpan.FromHours(24);

    private static readonly TimeSpan Skew = TimeSpan.FromMinutes(5);

    /// <exception cref="WireException">It is no address.</exception>
    public static string WalletOf(string? address) =>
        WalletSignatures.Normalize(address?.Trim()) ?? throw new WireException(Invalid, "walletAddress (or payerPubkey) must be a Solana address in base58, or an EVM address.");

    public Challenge NewChallenge(string wallet, TimeSpan life, HttpRequest request) => ChallengeOf(
        FormattableString.Invariant($"{(time.GetUtcNow() + life).ToUnixTimeSeconds()}-{RandomNumberGenerator.GetHexString(32, lowercase: true)}"), wallet, OriginOf(request));

    /// <exception cref="WireException">The proof is not good.</exception>
    public async Task<HolderProof> CheckAsync(PaymentMeta meta, HttpRequest request)
    {
        var wallet = WalletOf(meta.Wallet);
        var (_, message, expires) = meta.ChallengeId is { } id ? ChallengeOf(id, wallet, OriginOf(request)) : SelfMade(meta);
        var left = expires - time.GetUtcNow();
        if (left <= TimeSpan.Zero)
        {
            throw new WireException(Expired, "The proof has expired. POST /facilitator/challenge gives a new message to sign.");
        }

        if (left > MaxLife + Skew)
        {
            throw new WireException(Invalid, $"A proof lasts at most {MaxLife.TotalHours} hours. Sign one that ends sooner; the licence lasts as long as its tier says.");
        }

        return meta.Signature is { } signature && await signatures.SignedMessageAsync(wallet, Encoding.UTF8.GetBytes(message), signature)
            ? new HolderProof(wallet, IsForUs: meta.ChallengeId is not null)
            : throw new WireException(Invalid, "signature must be this wallet's signature of the message: Ed25519 in base58 for Solana, personal_sign for EVM.");
    }

    private static Challenge ChallengeOf(string id, string wallet, string origin)
    {
        var expires = ChallengeId().Match(id) is { Success: true } match
            ? DateTimeOffset.FromUnixTimeSeconds(long.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture))
            : throw new WireException(Invalid, "challengeId must be the id that POST /facilitator/challenge gave.");
        return new(id, $"Use my licences at {origin}. This moves no money.\n\nWallet: {wallet}\nChallenge: {id}\nExpires: {LicenceTokens.Iso(expires)}", expires);
    }

    private static Challenge SelfMade(PaymentMeta meta) =>
        meta is { Sku: { } sku, Message: { } message } && message.StartsWith($"{sku}:", StringComparison.Ordinal)
        && DateTimeOffset.TryParseExact(message[(sku.Length + 1)..], "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var expires)
            ? new("", message, expires)
            : throw new WireException(Invalid, "Send the challengeId of a signed challenge, or a signed message of the form <sku>:<ISO time at which the proof ends>.");

    /// <summary>A caller chooses the Host header, so trusting it would admit a challenge that was signed for another shop.</summary>
    private string OriginOf(HttpRequest request) =>
        settings.OriginOf(request) is var origin && (settings.PublicUrl is not null || (Uri.TryCreate(origin, UriKind.Absolute, out var url) && url.IsLoopback))
            ? origin
            : throw new SettingsException(["A challenge must name this shop. Set Tollgate__PublicUrl."]);

    [GeneratedRegex(@"^([0-9]{1,11})-[0-9a-f]{32}\z")]
    private static partial Regex ChallengeId();
}
