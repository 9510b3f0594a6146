using System.Numerics;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>What a gasless transfer would cost our relayer now, in wei.</summary>
/// <param name="Gas">Its gas limit.</param>
/// <param name="PerGas">The base fee and the tip.</param>
/// <param name="Posting">What a rollup adds for posting it.</param>
internal sealed record TransferCost(long Gas, BigInteger PerGas, BigInteger Posting)
{
    // More than the unsigned transaction has.
    private const int TransactionBytes = 1100;

    // On OP Stack chains, Base among them. Elsewhere nothing answers there, and posting is free or billed as gas.
    private static readonly Call PostingFee = new(
        Address.Parse("0x420000000000000000000000000000000000000F"),
        new AbiWriter().Raw(AbiWriter.Selector("getL1FeeUpperBound(uint256)")).Word(TransactionBytes).ToArray());

    public BigInteger Total => (Gas * PerGas) + Posting;

    /// <exception cref="ChainUnavailableException">The node does not answer, or the relayer could not send a transfer.</exception>
    public static async Task<TransferCost> ReadAsync(RelayedRail rail)
    {
        var (chain, market) = (rail.Chain!, await rail.Relayer.GetMarketAsync());
        var cost = new TransferCost(chain.Token.Trips.PairGas, market.GoingPrice, (await chain.Node.CallAsync(PostingFee, gas: 200_000)).Number ?? 0);
        return !await chain.Multicall.IsDeployedAsync() ? throw new ChainUnavailableException($"{rail.Network.Name} has no Multicall3, which gasless transfers need.")
            : market.MaxGas < cost.Gas && cost.PerGas <= rail.Network.MaxFeePerGasWei ? throw new ChainUnavailableException($"The relayer of {rail.Network.Name} cannot pay for a transfer's gas. Fund it.")
            : cost;
    }

    /// <summary>The highest price of gas at which the transaction cannot cost more than this.</summary>
    public BigInteger CeilingWithin(BigInteger wei) => (wei - Posting) / Gas;
}
