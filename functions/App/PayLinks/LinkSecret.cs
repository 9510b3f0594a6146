using System.Security.Cryptography;
using System.Text;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>
/// A <c>payment_id</c>: 96 random bits that only the MCP client is given, and that the ledger never holds. The link's id and
/// the balance's key both derive from it, so the link tells nothing of it, and it claims the money after the call is forgotten.
/// </summary>
internal sealed class LinkSecret
{
    // Short, since it becomes part of a tool's name.
    private const int Length = 24;
    private const int IdLength = 32;

    private LinkSecret(string text) => (Text, LinkId) = (text, Derive($"link {text}", IdLength));

    public string Text { get; }

    public string LinkId { get; }

    public string Key => $"{AccountKey.Prefix}{LinkId}{Derive($"key {Text}", 40)}";

    public static string NewNonce() => RandomNumberGenerator.GetHexString(IdLength, lowercase: true);

    /// <summary>Whoever has both the session and the nonce can make it again.</summary>
    public static LinkSecret Of(string? session, string nonce) => new(Derive($"payment {session} {nonce}", Length));

    /// <summary>Null when it is not shaped like one. A model or a person may have retyped it.</summary>
    public static LinkSecret? Parse(string? text) => text?.Trim().ToLowerInvariant() is { Length: Length } clean && IsHex(clean) ? new(clean) : null;

    public static bool IsLinkId(string text) => text.Length == IdLength && IsHex(text);

    private static bool IsHex(string text) => text.All(char.IsAsciiHexDigitLower);

    private static string Derive(string from, int digits) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(from)), 0, digits / 2);
}
