using System.Numerics;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Balances as they stood at one block.</summary>
public sealed class ToolBalances
{
    internal ToolBalances()
    {
    }

    /// <summary>The block's number.</summary>
    public long Block { get; internal init; }

    /// <summary>The block's time.</summary>
    public DateTimeOffset Time { get; internal init; }

    /// <summary>What the token calls itself, which anyone can choose. Null unless it is a short word.</summary>
    public string? Symbol { get; internal init; }

    /// <summary>Null for a token that does not state them.</summary>
    public int? Decimals { get; internal init; }

    /// <summary>In the smallest unit, in the order of the owners.</summary>
    public IReadOnlyList<BigInteger> Units { get; internal init; } = [];

    /// <summary>The exact number of whole tokens, such as <c>1.5</c>. Null without <see cref="Decimals"/>.</summary>
    public string? Format(BigInteger units) => Decimals is { } decimals ? new Amount(units).ToTokens(decimals) : null;
}

/// <summary>One EVM network, read-only. Reads take turns and their gas is bounded, so that they leave the node to payments.</summary>
public sealed class ToolChain
{
    /// <summary>The most owners in one read.</summary>
    public const int MaxOwners = 1000;

    private readonly IReadOnlyList<NetworkSettings> _networks;
    private readonly BalanceReader _reader;

    internal ToolChain(IReadOnlyList<NetworkSettings> networks, ChainAccess chain) => (_networks, _reader) = (networks, new BalanceReader(chain.Node, networks[0]));

    /// <summary>Its name in the settings.</summary>
    public string Name => _networks[0].Name;

    /// <summary>Its CAIP-2 id, such as <c>eip155:8453</c>.</summary>
    public string Id => _networks[0].Token.Network.ToWire();

    /// <summary>The symbol of its own coin, where that is known.</summary>
    public string? NativeSymbol => _reader.NativeSymbol;

    internal ReadTurns Turns { get; } = new();

    /// <summary>The address of the token with this symbol or name, among those that the shop accepts on this chain.</summary>
    public string? FindToken(string symbol) => _networks.FirstOrDefault(network => network.HasToken(symbol))?.Token.Address.ToString();

    /// <summary>Reads all the balances in one call to Multicall3, at the newest block.</summary>
    /// <param name="token">A token contract's address, or null for the chain's own coin.</param>
    /// <param name="owners">At most <see cref="MaxOwners"/> addresses.</param>
    /// <param name="cancellationToken">Gives up the wait for a turn.</param>
    /// <exception cref="ToolException">The contract is no token, the chain has no Multicall3, or its nodes are busy or silent.</exception>
    public async Task<ToolBalances> ReadBalancesAsync(string? token, IReadOnlyList<string> owners, CancellationToken cancellationToken)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(owners.Count, MaxOwners);

        // The turn lasts for as long as the node works, even if the buyer has left.
        using var turn = await Turns.TakeAsync(cancellationToken);
        try
        {
            return await _reader.ReadAsync(token is null ? null : Address.Parse(token), [.. owners.Select(Address.Parse)]);
        }
        catch (ChainUnavailableException)
        {
            throw new ToolException($"No node of {Name} gave a usable answer. Try again shortly.", 502) { Code = "UPSTREAM_FAILED" };
        }
    }

    internal bool IsCalled(string name) => _networks.Any(network => network.IsCalled(name) || network.IsCalled($"eip155:{name}"));
}
