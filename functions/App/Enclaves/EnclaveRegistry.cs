using System.Text;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>Reads OpenGradient's TEERegistry contract.</summary>
internal sealed class EnclaveRegistry(EvmChain chain, Address address)
{
    public const int MaxEntries = 64;

    private const int LlmProxy = 0;
    private const long ReadGas = 25_000_000;

    // Where an entry's fields stand. Later versions of the contract add theirs at the end.
    private const int PaymentAddress = 1;
    private const int Endpoint = 2;
    private const int PublicKey = 3;
    private const int TlsCertificate = 4;
    private const int Enabled = 7;

    /// <summary>The active enclaves that serve models, less those whose entries are unusable.</summary>
    /// <exception cref="ChainUnavailableException">No node answered, or no such registry is at the address.</exception>
    public async Task<List<Enclave>> ListAsync()
    {
        var call = new AbiWriter().Raw(AbiWriter.Selector("getActiveTEEs(uint8)")).Word(LlmProxy);
        var result = await chain.CallAsync(new Call(address, call.ToArray()), ReadGas);
        return result.Number is null ? throw new ChainUnavailableException($"No TEE registry answers at {address}.") : Decode(result.Data);
    }

    private static List<Enclave> Decode(byte[] data) =>
        [.. new AbiReader(data).Items(0).Take(MaxEntries)
            .Where(entry => entry.Flag(Enabled))
            .Select(entry => Enclave.From(Encoding.UTF8.GetString(entry.Bytes(Endpoint)), entry.Address(PaymentAddress), entry.Bytes(PublicKey), entry.Bytes(TlsCertificate)))
            .OfType<Enclave>()];
}
