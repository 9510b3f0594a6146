using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>What a TEE registry vouches for. The key is a SubjectPublicKeyInfo; it and the certificate are in DER.</summary>
internal sealed record Enclave(Uri Endpoint, Address PaymentAddress, byte[] SigningKey, byte[] Certificate)
{
    private const int MinKeyBits = 2048;

    public string Id { get; } = Hex.Encode(Keccak.Of(SigningKey));

    /// <summary>Null for an entry that could not be called safely.</summary>
    public static Enclave? From(string endpoint, Address paymentAddress, byte[] signingKey, byte[] certificate)
    {
        try
        {
            using var key = RSA.Create();
            key.ImportSubjectPublicKeyInfo(signingKey, out _);
            using var pinned = X509CertificateLoader.LoadCertificate(certificate);
            return key.KeySize >= MinKeyBits && paymentAddress != default
                && Uri.TryCreate(endpoint.Trim().TrimEnd('/') + "/", UriKind.Absolute, out var url) && url is { Scheme: "https", UserInfo: "", Query: "", Fragment: "" }
                ? new Enclave(url, paymentAddress, signingKey, pinned.RawData)
                : null;
        }
        catch (CryptographicException)
        {
            return null;
        }
    }

    public bool IsSameAs(Enclave other) =>
        (Id, Endpoint, PaymentAddress) == (other.Id, other.Endpoint, other.PaymentAddress) && Certificate.AsSpan().SequenceEqual(other.Certificate);

    /// <summary>Connections to the holder of this very certificate. No authority, name or date counts for or against it.</summary>
    public SocketsHttpHandler NewPinnedHandler() => new()
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        ActivityHeadersPropagator = null,
        ConnectTimeout = TimeSpan.FromSeconds(10),
        PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        SslOptions = new SslClientAuthenticationOptions
        {
            // Building a chain would otherwise fetch whatever URLs a stranger's certificate names.
            CertificateChainPolicy = new X509ChainPolicy
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                DisableCertificateDownloads = true,
                RevocationMode = X509RevocationMode.NoCheck,
            },
            RemoteCertificateValidationCallback = (_, shown, _, _) => shown is not null && shown.GetRawCertData().AsSpan().SequenceEqual(Certificate),
        },
    };
}
