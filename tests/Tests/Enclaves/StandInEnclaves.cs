using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using Tollgate.Cli;
using Tollgate.Harness;
using Tollgate.Protocol;

namespace Tollgate.Tests.Enclaves;

/// <summary>One enclave of tests/node/enclave.mjs. Its certificate is self-signed, and names no host that it is reached by.</summary>
internal sealed record StandInEnclave(int Index, RSA SigningKey, X509Certificate2 Certificate, Address PayTo)
{
    public string Endpoint { get; init; }

    public string Id => Hex.Encode(Keccak.Of(SigningKey.ExportSubjectPublicKeyInfo()));

    public static StandInEnclave Make(int index)
    {
        var request = new CertificateRequest("CN=enclave", ECDsa.Create(ECCurve.NamedCurves.nistP256), HashAlgorithmName.SHA256);
        return new(index, RSA.Create(2048), request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1)), TestChain.NewAddress());
    }
}

/// <summary>Two enclaves, which settle through a facilitator of their own.</summary>
public sealed class StandInEnclaves : IAsyncLifetime
{
    internal const long Price = 2000;

    private const string Source = "TeeRegistry.sol";

    private Scene _scene;
    private ShopClient _control;

    internal StandInEnclave First { get; private set; }

    internal StandInEnclave Second { get; private set; }

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync();
        _scene.Settings["Facilitator:Open"] = "true";
        StandInEnclave[] made = [StandInEnclave.Make(0), StandInEnclave.Make(1)];
        var enclaves = made.Select(enclave => new
        {
            certificate = enclave.Certificate.ExportCertificatePem(),
            tlsKey = enclave.Certificate.GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem(),
            signingKey = enclave.SigningKey.ExportPkcs8PrivateKeyPem(),
            payTo = enclave.PayTo.ToString(),
        });
        var facilitatorUrl = $"{(await _scene.OpenAsync()).Url}/facilitator";
        _control = new ShopClient(_scene.Own(await NodePeers.ServeAsync("enclave.mjs", new { facilitatorUrl, price = "$0.002", enclaves })).Url);
        var running = await ReportAsync();
        (First, Second) = (made[0] with { Endpoint = (string)running[0]["endpoint"] }, made[1] with { Endpoint = (string)running[1]["endpoint"] });
    }

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    internal Task<Address> DeployRegistryAsync() => _scene.Chain.DeployAsync(Source, "TeeRegistry");

    /// <summary>Makes these the registry's active entries.</summary>
    internal async Task ListAsync(Address registry, params StandInEnclave[] entries)
    {
        await _scene.Chain.SendAsAsync(TestChain.NewAddress(), registry, CallData.Of("disableAll()"));
        foreach (var entry in entries)
        {
            var add = CallData.Of("add(address,string,bytes,bytes)", entry.PayTo, entry.Endpoint, entry.SigningKey.ExportSubjectPublicKeyInfo(), entry.Certificate.RawData);
            await _scene.Chain.SendAsAsync(TestChain.NewAddress(), registry, add);
        }
    }

    /// <summary>How many requests have reached it, and how many of them had a payment.</summary>
    internal async Task<(int Requests, int Payments)> SeenByAsync(StandInEnclave enclave) =>
        (await ReportAsync())[enclave.Index] is var seen ? ((int)seen["requests"], (int)seen["payments"]) : default;

    private async Task<JsonNode> ReportAsync() => (await _control.GetAsync("/")).Json;
}
