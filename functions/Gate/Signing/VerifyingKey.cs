using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Org.BouncyCastle.Math.EC.Rfc8032;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A public key, in a JWK's terms: Ed25519 if it has only <paramref name="X"/>, and otherwise P-256.</summary>
internal sealed record VerifyingKey(string X, string? Y = null)
{
    private const int CoordinateBytes = 32;
    private const int SignatureBytes = 64;

    public string Algorithm => Y is null ? "EdDSA" : "ES256";

    /// <summary>The start of the RFC 7638 thumbprint. It is short because every 402 carries it.</summary>
    public string Id => field ??= Convert.ToHexStringLower(SHA256.HashData(CanonicalJson.Encode(ToJwk())).AsSpan(0, 8));

    /// <summary>Null for any other kind of key.</summary>
    public static VerifyingKey? FromJwk(JsonObject jwk) => (jwk.Text("kty"), jwk.Text("crv"), jwk.Text("x"), jwk.Text("y")) switch
    {
        ("OKP", "Ed25519", { } x, _) when IsCoordinate(x) => new(x),
        ("EC", "P-256", { } x, { } y) when IsCoordinate(x) && IsCoordinate(y) => new(x, y),
        _ => null,
    };

    public JsonObject ToJwk() => Y is null
        ? new() { ["kty"] = "OKP", ["crv"] = "Ed25519", ["x"] = X }
        : new() { ["kty"] = "EC", ["crv"] = "P-256", ["x"] = X, ["y"] = Y };

    public bool Verifies(byte[] message, byte[] signature)
    {
        if (signature.Length != SignatureBytes || Y is null)
        {
            return signature.Length == SignatureBytes && Ed25519.Verify(signature, 0, Base64Url.DecodeFromChars(X), 0, message, 0, message.Length);
        }

        try
        {
            using var key = ECDsa.Create(new ECParameters { Curve = ECCurve.NamedCurves.nistP256, Q = new() { X = Base64Url.DecodeFromChars(X), Y = Base64Url.DecodeFromChars(Y) } });
            return key.VerifyData(message, signature, HashAlgorithmName.SHA256);
        }
        catch (CryptographicException)
        {
            // The point is not on the curve.
            return false;
        }
    }

    // By hand, so that having worked out the id does not make a key unequal to itself.
    public bool Equals(VerifyingKey? other) => other is not null && (X, Y) == (other.X, other.Y);

    public override int GetHashCode() => HashCode.Combine(X, Y);

    private static bool IsCoordinate(string text) => Base64Url.IsValid(text, out var length) && length == CoordinateBytes;
}
