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
        await ReadAsync(Calling("getToolConfig(uint256)").Word(id)) is { Number: not null } result ? Decode(new AbiReader(result.Data).Tuple(0)) : null;

    /// <summary>Null when the predicate gave no usable answer, which is not a refusal.</summary>
    public async Task<bool?> HasAccessAsync(BigInteger id, Address account) =>
        await ReadAsync(Calling("tryHasAccess(uint256,address,bytes)").Word(id).Word(account).Word(3 * Word).Bytes([])) is { Number.IsOne: true, Data.Length: 2 * Word } result
            ? result.Data[^1] == 1
            : null;

    private static AbiWriter Calling(string function) => new AbiWriter().Raw(AbiWriter.Selector(function));

    private static RegistryEntry Decode(AbiReader tool) => new(tool.Address(0), Encoding.UTF8.GetString(tool.Bytes(1)), Bytes32.FromBytes(tool.Word(2)), tool.Address(3));

    private Task<CallResult> ReadAsync(AbiWriter call) => chain.CallAsync(new Call(address, call.ToArray()), ReadGas);
}
