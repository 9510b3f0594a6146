using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Tollgate.Ledger;
using Tollgate.Protocol;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>The key behind the <c>tee_*</c> fields, made once and kept in the ledger. Whoever can read the ledger can sign with it.</summary>
internal sealed class OperatorRsaKey(ILedgerStore store) : IDisposable
{
    private const int Bits = 2048;

    private static readonly RowId Row = new("keys", "signing", "rsa");

    private readonly SemaphoreSlim _reading = new(1);
    private volatile Loaded? _loaded;

    /// <exception cref="LedgerUnavailableException">The key had to be read, and could not be.</exception>
    public async ValueTask<Loaded> GetAsync()
    {
        if (_loaded is { } known)
        {
            return known;
        }

        await _reading.WaitAsync();
        try
        {
            return _loaded ??= await ReadAsync();
        }
        finally
        {
            _reading.Release();
        }
    }

    public void Dispose()
    {
        _reading.Dispose();
        _loaded?.Key.Dispose();
    }

    private async Task<Loaded> ReadAsync()
    {
        var stored = await store.FindAsync<byte[]>(Row);
        while (stored is null)
        {
            using var made = RSA.Create(Bits);
            stored = await store.TryAddAsync(Row, made.ExportPkcs8PrivateKey()) ?? await store.FindAsync<byte[]>(Row);
        }

        var key = RSA.Create();
        key.ImportPkcs8PrivateKey(stored.Value, out _);
        return new(key, key.ExportSubjectPublicKeyInfoPem() + "\n", Hex.Encode(Keccak.Of(key.ExportSubjectPublicKeyInfo())));
    }

    internal sealed record Loaded(RSA Key, string Pem, string Id)
    {
        /// <summary>Adds OpenGradient's fields to an answer or a last chunk.</summary>
        public void Sign(JsonObject target, JsonObject request, IReadOnlyList<ModelOutput> output, long timestamp)
        {
            var (requestHash, outputHash) = (Keccak.Of(OpenGradient.RequestText(request)), Keccak.Of(OpenGradient.OutputText(output)));
            lock (Key)
            {
                // .NET's salt is as long as the hash, which is the 32 bytes that verifiers expect.
                target["tee_signature"] = Convert.ToBase64String(Key.SignData(OpenGradient.Digest(requestHash, outputHash, timestamp), HashAlgorithmName.SHA256, RSASignaturePadding.Pss));
            }

            (target["tee_request_hash"], target["tee_output_hash"]) = (Convert.ToHexStringLower(requestHash), Convert.ToHexStringLower(outputHash));
            (target["tee_timestamp"], target["tee_id"]) = (timestamp, Id);
        }
    }
}
