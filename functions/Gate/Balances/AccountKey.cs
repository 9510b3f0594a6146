using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>A claim to spend an account, which only the account's row can confirm.</summary>
internal abstract class Credential(string accountId)
{
    public static Answer Invalid { get; } =
        Answer.Error(401, "INVALID_KEY", "This key or token is unknown, expired or revoked. Register again, or leave it out and pay by x402.").With("WWW-Authenticate", "Bearer");

    public static Answer Required { get; } =
        Answer.Error(401, "KEY_REQUIRED", "Send an account's key as a Bearer token or in X-API-Key. POST /api/v1/agents/register gives one.").With("WWW-Authenticate", "Bearer");

    public string AccountId => accountId;

    /// <summary>Null when the request shows nothing that is shaped like one of ours. Clients that must send some key send placeholders.</summary>
    public static Credential? Of(HttpRequest request) => Parse(request.Bearer()) ?? Parse(request.Headers[BearerKeys.Header].ToString().Trim());

    public abstract bool Admits(Account? account, DateTimeOffset now);

    private static Credential? Parse(string? text) => string.IsNullOrEmpty(text) ? null : (Credential?)AccountKey.Parse(text) ?? WalletToken.Parse(text);
}

/// <summary>A prepaid account's key: a prefix, the account's id and 160 random bits. Only its hash is stored.</summary>
internal sealed partial class AccountKey : Credential
{
    public const string Prefix = "sk-proxy-";

    private const int IdLength = 32;

    private AccountKey(string text)
        : base(text.Substring(Prefix.Length, IdLength)) => Hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.ASCII.GetBytes(text)));

    public string Hash { get; }

    public static AccountKey? Parse(string text) => Shape().IsMatch(text) ? new(text) : null;

    /// <summary>A new key for the account, whose id is a UUID's 32 digits.</summary>
    public static (string Text, AccountKey Key) Make(Guid accountId)
    {
        var text = $"{Prefix}{accountId:N}{RandomNumberGenerator.GetHexString(40, lowercase: true)}";
        return (text, new(text));
    }

    public override bool Admits(Account? account, DateTimeOffset now) => account is { KeyHash: { } stored } && !(account.ExpiresAt <= now) && BearerKeys.Same(stored, Hash);

    [GeneratedRegex($@"^{Prefix}[0-9a-f]{{72}}\z")]
    private static partial Regex Shape();
}
