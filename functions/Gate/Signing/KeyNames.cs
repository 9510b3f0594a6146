using System.Buffers.Text;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>What a signature's <c>kid</c> says. x402 clients find a key only through a DID.</summary>
/// <param name="ArePublished">The app serves <c>did.json</c>. One that only installs the gate does not, so its signatures carry their key.</param>
internal sealed record KeyNames(bool ArePublished)
{
    /// <summary>The <c>did:web</c> that resolves to <c>{origin}/.well-known/did.json</c>.</summary>
    public static string DidOf(string origin)
    {
        var parts = origin.Split("://", 2)[^1].Split('/', StringSplitOptions.RemoveEmptyEntries).Select(Uri.EscapeDataString).ToList();
        return $"did:web:{string.Join(':', parts)}{(parts.Count > 1 ? ":.well-known" : "")}";
    }

    /// <summary>Whatever the origin was, since a shop may move.</summary>
    public static bool Means(string? name, VerifyingKey key) => name is not null && (name.EndsWith($"#{key.Id}", StringComparison.Ordinal) || name == Carrying(key));

    public string Of(VerifyingKey key, string origin) => ArePublished ? $"{DidOf(origin)}#{key.Id}" : Carrying(key);

    private static string Carrying(VerifyingKey key) => $"did:jwk:{Base64Url.EncodeToString(CanonicalJson.Encode(key.ToJwk()))}#0";
}
