using System.Numerics;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>A call that changes the registry, and the event that shows that it did.</summary>
internal sealed record RegistryChange(string Function, Call Call, Bytes32 Event);

/// <summary>ERC-8257's ToolRegistry contract as its owner uses it: reads that explain their failure, and the calls that change it.</summary>
internal sealed class ToolRegistry(EvmChain chain, Address address)
{
    private readonly RegistryReader _reader = new(chain, address);

    public Address Address => address;

    public RegistryChange Register(RegistryEntry entry) =>
        Change("registerTool(string,bytes32,address)", "ToolRegistered(uint256,address,address,string,bytes32)", entry.Url, entry.Hash, entry.Predicate);

    public RegistryChange UpdateMetadata(BigInteger id, RegistryEntry entry) =>
        Change("updateToolMetadata(uint256,string,bytes32)", "ToolMetadataUpdated(uint256,string,bytes32)", id, entry.Url, entry.Hash);

    public RegistryChange SetPredicate(BigInteger id, Address predicate) =>
        Change("setAccessPredicate(uint256,address)", "AccessPredicateUpdated(uint256,address)", id, predicate);

    /// <exception cref="OperatorException">No registry is at the address. A transaction sent there could succeed and do nothing.</exception>
    public async Task<BigInteger> CountAsync() =>
        await _reader.CountAsync() ?? throw new OperatorException($"There is no tool registry at {address} on this network. Check --network and --registry.");

    /// <exception cref="OperatorException">There is no such tool.</exception>
    public async Task<RegistryEntry> GetAsync(BigInteger id)
    {
        // Nodes differ in how they pass a revert's reason on, so the count tells the two causes apart.
        return await _reader.FindAsync(id) is { } entry ? entry
            : await CountAsync() is var count && id > count ? throw new OperatorException($"There is no tool {id}: this registry has {count}. Check --tool-id and --network.")
            : throw new OperatorException($"Tool {id} has been deregistered, which is for good. Register it anew.");
    }

    /// <inheritdoc cref="RegistryReader.HasAccessAsync"/>
    public Task<bool?> HasAccessAsync(BigInteger id, Address account) => _reader.HasAccessAsync(id, account);

    private RegistryChange Change(string function, string logged, params object[] arguments) =>
        new(function.Split('(')[0], new Call(address, Hex.Decode(CallData.Of(function, arguments))), Bytes32.FromBytes(Keccak.Of(logged)));
}
