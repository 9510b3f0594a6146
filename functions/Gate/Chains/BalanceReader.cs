using System.Numerics;
using System.Text;
using System.Text.RegularExpressions;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Reads many balances through Multicall3, from a contract that may be anything.</summary>
internal sealed partial class BalanceReader(EvmChain node, NetworkSettings network)
{
    private const int Word = AbiWriter.WordSize;
    private const int NativeDecimals = 18;
    private const long BaseGas = 1_000_000;
    private const long GasPerOwner = 100_000;
    private const long MaxGas = 30_000_000;

    private static readonly byte[] BalanceOf = AbiWriter.Selector("balanceOf(address)");
    private static readonly byte[] GetEthBalance = AbiWriter.Selector("getEthBalance(address)");
    private static readonly byte[] Decimals = AbiWriter.Selector("decimals()");
    private static readonly byte[] Symbol = AbiWriter.Selector("symbol()");

    public string? NativeSymbol => network.Token.Network.ChainId switch
    {
        1 or 10 or 8453 or 42161 or 84532 or 11155111 => "ETH",
        137 or 80002 => "POL",
        56 => "BNB",
        43113 or 43114 => "AVAX",
        _ => null,
    };

    public async Task<ToolBalances> ReadAsync(Address? token, IReadOnlyList<Address> owners)
    {
        // Not Multicall3's own block number, which on Arbitrum is that of Ethereum.
        var block = await node.GetHeadAsync();
        var (symbol, decimals) = token is { } contract ? await DescribeAsync(contract, block) : (NativeSymbol, NativeDecimals);
        var gas = Math.Min(MaxGas, BaseGas + (GasPerOwner * owners.Count));
        var results = await AggregateAsync([.. owners.Select(owner => Ask(token, owner))], gas, block)
            ?? throw Unreadable($"These balances take more than {gas} gas to read, or more than the node allows. Ask for fewer addresses.");
        BigInteger[] units = [.. results.Select((result, index) => result.Number ?? throw Unreadable($"The token gave no balance for {owners[index]}. Leave it out, or ask for fewer addresses."))];
        return new ToolBalances { Block = block.Number, Time = block.Time, Symbol = symbol, Decimals = decimals, Units = units };
    }

    private static Call Ask(Address? token, Address owner) => new(token ?? Multicall.Address, new AbiWriter().Raw(token is null ? GetEthBalance : BalanceOf).Word(owner).ToArray());

    private static ToolException Unreadable(string message) => new(message) { Code = "BALANCE_UNREADABLE" };

    /// <summary>An ABI string that fits one word, or the <c>bytes32</c> of early tokens. Longer text would be a stranger's message to the buyer's agent.</summary>
    private static string? SymbolOf(CallResult result) =>
        result is { Success: true, Data.Length: Word or (3 * Word) } && Encoding.UTF8.GetString(result.Data.AsSpan(^Word)).TrimEnd('\0') is var text && ShortWord().IsMatch(text) ? text : null;

    [GeneratedRegex(@"\A[\p{L}\p{N}\p{Sc}.+_-]{1,20}\z")]
    private static partial Regex ShortWord();

    /// <summary>Finds out with little gas whether the contract is a token at all.</summary>
    private async Task<(string? Symbol, int? Decimals)> DescribeAsync(Address token, Block block) =>
        await AggregateAsync([Ask(token, Multicall.Address), new(token, Decimals), new(token, Symbol)], BaseGas, block) is [{ Number: not null }, var decimals, var symbol]
            ? (SymbolOf(symbol), decimals.Number <= byte.MaxValue ? (int?)decimals.Number : null)
            : throw new ToolException($"{token} is not a token on {network.Name}: it does not answer balanceOf. Check the address and the chain.") { Field = "token", Code = "NOT_A_TOKEN" };

    /// <summary>Null when the gas runs out. Unlike <see cref="Multicall.CallAsync"/>, it never falls back on a request for each call.</summary>
    private async Task<CallResult[]?> AggregateAsync(IReadOnlyList<Call> calls, long gas, Block block) => await node.CallAsync(Multicall.Encode(calls), gas, block.Number) switch
    {
        { Success: false } => null,
        { Data: [] } => throw new ToolException($"{network.Name} has no Multicall3 at {Multicall.Address}, so its balances cannot be read at one block. Choose another chain.") { Field = "chain", Code = "NO_MULTICALL" },
        var result => Multicall.Decode(result.Data, calls.Count),
    };
}
