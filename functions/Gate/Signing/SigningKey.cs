using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using Org.BouncyCastle.Asn1.Sec;
using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Crypto.EC;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Crypto.Signers;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Math.EC.Rfc8032;
using Org.BouncyCastle.Security;
using Tollgate.Facilitator;
using ECCurve = System.Security.Cryptography.ECCurve;

namespace Tollgate.Gate;

/// <summary>A private key. Signatures are deterministic (RFC 8032, RFC 6979), so every instance gives a repeat the same receipt.</summary>
internal sealed partial class SigningKey
{
    public const string Setting = "SigningKey";
    public const int SeedBytes = 32;

    private const int MaxTextLength = 4096;

    private readonly Func<byte[], byte[]> _sign;

    private SigningKey(VerifyingKey verifying, Func<byte[], byte[]> sign) => (Public, _sign) = (verifying, sign);

    public VerifyingKey Public { get; }

    public static SigningKey FromSeed(byte[] seed)
    {
        var key = new Ed25519PrivateKeyParameters(seed);
        return new(new(Base64Url.EncodeToString(key.GeneratePublicKey().GetEncoded())), message =>
        {
            var signature = new byte[Ed25519.SignatureSize];
            key.Sign(Ed25519.Algorithm.Ed25519, null, message, signature);
            return signature;
        });
    }

    public static SigningKey? Read(SettingsReader root)
    {
        var text = root.Text(Setting);
        var key = text is null ? null : Parse(text);
        if (text is not null && key is null)
        {
            root.Problem(Setting, "must be 32 bytes in hex or base64, or the PEM text of an Ed25519 or P-256 private key without a password. `openssl rand -hex 32` makes one.");
        }

        return key;
    }

    /// <summary>Null if the text is not a key that can be used.</summary>
    public static SigningKey? Parse(string text)
    {
        if (text.Length > MaxTextLength)
        {
            return null;
        }

        var body = Filler().Replace(Pem().Match(text) is { Success: true } pem ? pem.Groups[1].Value : text, "");
        if (HexSeed().Match(body) is { Success: true } hex)
        {
            return FromSeed(Convert.FromHexString(hex.Groups[1].Value));
        }

        body = body.Replace('+', '-').Replace('/', '_');
        return !Base64Url.IsValid(body, out var length) ? null
            : length == SeedBytes ? FromSeed(Base64Url.DecodeFromChars(body))
            : FromDer(Base64Url.DecodeFromChars(body));
    }

    public byte[] Sign(byte[] message) => _sign(message);

    private static SigningKey? FromDer(byte[] der)
    {
        try
        {
            return PrivateKeyFactory.CreateKey(der) switch
            {
                Ed25519PrivateKeyParameters key => FromSeed(key.GetEncoded()),
                ECPrivateKeyParameters key when SecObjectIdentifiers.SecP256r1.Equals(key.PublicKeyParamSet) => FromP256(key.D),
                _ => null,
            };
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // The parser has no one exception for what is not PKCS #8.
            return FromSec1(der);
        }
    }

    /// <summary>What <c>openssl ecparam -genkey</c> writes.</summary>
    private static SigningKey? FromSec1(byte[] der)
    {
        try
        {
            using var key = ECDsa.Create();
            key.ImportECPrivateKey(der, out _);
            var parameters = key.ExportParameters(includePrivateParameters: true);
            return parameters.Curve.Oid?.Value == ECCurve.NamedCurves.nistP256.Oid.Value ? FromP256(new BigInteger(1, parameters.D)) : null;
        }
        catch (Exception error) when (error is CryptographicException or PlatformNotSupportedException)
        {
            return null;
        }
    }

    private static SigningKey FromP256(BigInteger secret)
    {
        var curve = new ECDomainParameters(CustomNamedCurves.GetByOid(SecObjectIdentifiers.SecP256r1));
        var (key, point) = (new ECPrivateKeyParameters(secret, curve), curve.G.Multiply(secret).Normalize());
        return new(new(Base64Url.EncodeToString(point.AffineXCoord.GetEncoded()), Base64Url.EncodeToString(point.AffineYCoord.GetEncoded())), message =>
        {
            var signer = new DsaDigestSigner(new ECDsaSigner(new HMacDsaKCalculator(new Sha256Digest())), new Sha256Digest(), PlainDsaEncoding.Instance);
            signer.Init(forSigning: true, key);
            signer.BlockUpdate(message);
            return signer.GenerateSignature();
        });
    }

    [GeneratedRegex("-----BEGIN (?:EC )?PRIVATE KEY-----([^-]*)-----END")]
    private static partial Regex Pem();

    // Settings stores turn line ends into spaces, or into a backslash and a letter.
    [GeneratedRegex(@"\\[rn]|[\s'\uFEFF]")]
    private static partial Regex Filler();

    [GeneratedRegex("^(?:0[xX])?([0-9a-fA-F]{64})$")]
    private static partial Regex HexSeed();
}
