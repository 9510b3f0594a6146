using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace Tollgate.Gate;

internal static class BearerKeys
{
    public const string Header = "X-API-Key";

    private const string Scheme = "Bearer ";

    public static string? Bearer(this HttpRequest request) =>
        request.Headers.Authorization.ToString() is var header && header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) ? header[Scheme.Length..].Trim() : null;

    /// <summary>What the request shows in the two places where clients put a key.</summary>
    public static IEnumerable<string> ShownKeys(this HttpRequest request) =>
        new[] { request.Bearer() ?? "", request.Headers[Header].ToString().Trim() }.Where(text => text.Length > 0);

    /// <summary>The key that the request's Bearer token is, if any.</summary>
    public static string? FindKey(this HttpRequest request, IReadOnlyList<string> keys) => request.Bearer() is { } token ? keys.FirstOrDefault(key => Same(key, token)) : null;

    /// <summary>Hashes are compared, so timing shows neither a key's content nor its length.</summary>
    public static bool Same(string one, string other) => CryptographicOperations.FixedTimeEquals(Hash(one), Hash(other));

    private static byte[] Hash(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));
}
