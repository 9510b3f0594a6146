using System.Numerics;
using System.Text;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>What a registry holds for a tool. A predicate of zero admits everyone.</summary>
internal sealed record RegistryEntry(Address Creator, string Url, Bytes32 Hash, Address Predicate);

/// <summary>The reads of ERC-8257's ToolRegistry contract.</summary>
internal sealed class RegistryReader(EvmChain chain, Address address)
{
    private const int Word = AbiWriter.WordSize;
    private const long ReadGas = 2_000_000;

    /// <summary>Where the standard's authors have deployed it.</summary>
    public static Address Published { get; } = Address.Parse("0x265BB2DBFC0A8165C9A1941Eb1372F349baD2cf1");

    /// <summary>Null when no registry is at the address.</summary>
    public async Task<BigInteger?> CountAsync() => (await ReadAsync(Calling("toolCount()"))).Number;

    /// <summary>Null when there is no such tool, or no longer.</summary>
    public async Task<RegistryEntry?> FindAsync(BigInteger id) =>
        await ReadAsync(Calling("getToolConfig(uint256)").Word(id)) is { Number: not null } result ? Decode(result.Data) : null;

    /// <summary>Null when the predicate gave no usable answer, which is not a refusal.</summary>
    public async Task<bool?> HasAccessAsync(BigInteger id, Address account) =>
        await ReadAsync(Calling("tryHasAccess(uint256,address,bytes)").Word(id).Word(account).Word(3 * Word).Bytes([])) is { Number.IsOne: true, Data.Length: 2 * Word } result
            ? result.Data[^1] == 1
            : null;

    private static AbiWriter Calling(string function) => new AbiWriter().Raw(AbiWriter.Selector(function));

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

    private Task<CallResult> ReadAsync(AbiWriter call) => chain.CallAsync(new Call(address, call.ToArray()), ReadGas);
}
