using System.Numerics;
using System.Text;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>What a registry holds for a tool. A predicate of zero admits everyone.</summary>
internal sealed record RegistryEntry(Address Creator, string Url, Bytes32 Hash, Address Predicate);

/// <summary>A call that changes the registry, and the event that shows that it did.</summary>
internal sealed record RegistryChange(string Function, Call Call, Bytes32 Event);

/// <summary>ERC-8257's ToolRegistry contract: its reads, and the calls that change it.</summary>
internal sealed class ToolRegistry(EvmChain chain, Address address)
{
    private const int Word = AbiWriter.WordSize;
    private const long ReadGas = 2_000_000;

    /// <summary>Where the standard's authors have deployed it.</summary>
    public static Address Published { get; } = Address.Parse("0x265BB2DBFC0A8165C9A1941Eb1372F349baD2cf1");

    public Address Address => address;

    public RegistryChange Register(RegistryEntry entry) =>
        Change("registerTool(string,bytes32,address)", "ToolRegistered(uint256,address,address,string,bytes32)", entry.Url, entry.Hash, entry.Predicate);

    public RegistryChange UpdateMetadata(BigInteger id, RegistryEntry entry) =>
        Change("updateToolMetadata(uint256,string,bytes32)", "ToolMetadataUpdated(uint256,string,bytes32)", id, entry.Url, entry.Hash);

    public RegistryChange SetPredicate(BigInteger id, Address predicate) =>
        Change("setAccessPredicate(uint256,address)", "AccessPredicateUpdated(uint256,address)", id, predicate);

    /// <exception cref="OperatorException">No registry is at the address. A transaction sent there could succeed and do nothing.</exception>
    public async Task<BigInteger> CountAsync() =>
        (await ReadAsync("toolCount()")).Number ?? throw new OperatorException($"There is no tool registry at {address} on this network. Check --network and --registry.");

    /// <exception cref="OperatorException">There is no such tool.</exception>
    public async Task<RegistryEntry> GetAsync(BigInteger id)
    {
        // Nodes differ in how they pass a revert's reason on, so the count tells the two causes apart.
        var result = await ReadAsync("getToolConfig(uint256)", id);
        return result.Number is not null ? Decode(result.Data)
            : await CountAsync() is var count && id > count ? throw new OperatorException($"There is no tool {id}: this registry has {count}. Check --tool-id and --network.")
            : throw new OperatorException($"Tool {id} has been deregistered, which is for good. Register it anew.");
    }

    /// <summary>Null when the predicate gave no usable answer, which is not a refusal.</summary>
    public async Task<bool?> HasAccessAsync(BigInteger id, Address account) =>
        await ReadAsync("tryHasAccess(uint256,address,bytes)", id, account, Array.Empty<byte>()) is { Number.IsOne: true, Data.Length: 2 * Word } result ? result.Data[^1] == 1 : null;

    // A tuple with a string: its own offset, four words, then the string's length and bytes.
    private static RegistryEntry Decode(byte[] data)
    {
        var tuple = data[SizeAt(data, 0, room: 4 * Word)..];
        var text = tuple[SizeAt(tuple, Word, room: Word)..];
        return new RegistryEntry(
            Address.FromBytes(tuple.AsSpan(0, Word)),
            Encoding.UTF8.GetString(text, Word, SizeAt(text, 0, room: Word)),
            Bytes32.FromBytes(tuple.AsSpan(2 * Word)),
            Address.FromBytes(tuple.AsSpan(3 * Word, Word)));
    }

    /// <summary>An offset or a length that leaves <paramref name="room"/> bytes of the data over.</summary>
    private static int SizeAt(byte[] data, int position, int room) =>
        new BigInteger(data.AsSpan(position, Word), isUnsigned: true, isBigEndian: true) is var size && size <= data.Length - room ? (int)size : throw RpcValues.Garbled();

    private RegistryChange Change(string function, string logged, params object[] arguments) =>
        new(function.Split('(')[0], CallOf(function, arguments), Bytes32.FromBytes(Keccak.Of(logged)));

    private Task<CallResult> ReadAsync(string function, params object[] arguments) => chain.CallAsync(CallOf(function, arguments), ReadGas);

    private Call CallOf(string function, object[] arguments) => new(address, Hex.Decode(CallData.Of(function, arguments)));
}
