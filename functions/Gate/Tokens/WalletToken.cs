using System.Buffers.Text;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>What a wallet signs to let the bearer spend its balance. Times are Unix milliseconds.</summary>
/// <param name="Address">The wallet.</param>
/// <param name="Provider">The seller's payee.</param>
/// <param name="Timestamp">When it was made.</param>
/// <param name="ExpiresAt">0 for never.</param>
/// <param name="Nonce">Makes it differ from any other.</param>
/// <param name="Generation">That of the wallet's <see cref="TokenState"/>.</param>
/// <param name="TokenId">What it is revoked by.</param>
/// <param name="Origin">The shop, if the signer names one. A payee is only a shop's own claim, and it may claim another's.</param>
internal sealed record TokenClaims(Address Address, Address Provider, long Timestamp, long ExpiresAt, string Nonce, long Generation, byte TokenId, string? Origin = null)
{
    /// <summary>The id of short-lived tokens, which cannot be revoked one by one.</summary>
    public const byte SessionId = 255;

    public static readonly TimeSpan MaxSession = TimeSpan.FromHours(24);
}

/// <summary>A token in 0G's format: the prefix, then in base64 the claims' JSON, a bar and the wallet's signature.</summary>
internal sealed class WalletToken : Credential
{
    public const string Prefix = "app-sk-";

    // Room for a passkey wallet's signature.
    private const int MaxLength = 6000;

    private readonly byte[] _json;
    private readonly Signature _signature;
    private bool _signed;

    private WalletToken(TokenClaims claims, byte[] json, Signature signature)
        : base(Account.IdOfWallet(claims.Address.Lower)) => (Claims, _json, _signature) = (claims, json, signature);

    /// <summary>How tokens and revocations are written.</summary>
    public static JsonSerializerOptions Json { get; } = new(JsonSerializerDefaults.Web)
    {
        RespectRequiredConstructorParameters = true,
        AllowDuplicateProperties = false,
        AllowTrailingCommas = true,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters = { new AnyFamilyConverter<Address>(Address.OfAny) },
    };

    public TokenClaims Claims { get; }

    public static string Make(TokenClaims claims, BuyerKey wallet)
    {
        var json = JsonSerializer.SerializeToUtf8Bytes(claims, Json);
        return Prefix + Convert.ToBase64String([.. json, .. Encoding.ASCII.GetBytes($"|{wallet.SignMessage(Keccak.Of(json)).ToWire()}")]);
    }

    /// <summary>Null for anything of another shape. The token admits nobody until <see cref="CheckSignatureAsync"/> has passed it.</summary>
    public static WalletToken? Parse(string text)
    {
        if (!text.StartsWith(Prefix, StringComparison.Ordinal) || text.Length > MaxLength)
        {
            return null;
        }

        try
        {
            var bytes = Base64Url.DecodeFromChars(text[Prefix.Length..].Replace('+', '-').Replace('/', '_'));
            return Array.LastIndexOf(bytes, (byte)'|') is > 0 and var bar && Signature.TryParse(Encoding.ASCII.GetString(bytes.AsSpan(bar + 1)), out var signature)
                && JsonSerializer.Deserialize<TokenClaims>(bytes.AsSpan(0, bar), Json) is { } claims
                ? new(claims, bytes[..bar], signature)
                : null;
        }
        catch (Exception error) when (error is FormatException or JsonException)
        {
            return null;
        }
    }

    /// <summary>The signature is over the hash of the JSON as it was sent, so nothing is written anew to check it.</summary>
    public async ValueTask<bool> CheckSignatureAsync(WalletSignatures signatures) =>
        _signed = await signatures.SignedMessageAsync(Claims.Address.Lower, Keccak.Of(_json), _signature.ToWire());

    public bool HasExpired(DateTimeOffset now) => Claims.ExpiresAt != 0 && Claims.ExpiresAt <= now.ToUnixTimeMilliseconds();

    // A wallet without an account has an empty balance, which is not a bad token.
    public override bool Admits(Account? account, DateTimeOffset now) => _signed && !HasExpired(now) && TokenState.Of(account).Allows(Claims.Generation, Claims.TokenId);
}
