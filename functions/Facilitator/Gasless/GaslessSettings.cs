using System.Numerics;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>What turns gas into a fee. There is no price oracle, so the operator states the price.</summary>
/// <param name="CoinMicros">The price of the coin that pays for gas, in millionths of a dollar.</param>
/// <param name="MarginPercent">What a quote adds to the cost.</param>
internal sealed record GaslessSettings(long CoinMicros, int MarginPercent)
{
    private const decimal MaxCoinPrice = 10_000_000;

    // Wei in a coin, times millionths in a dollar.
    private static readonly BigInteger Scale = BigInteger.Pow(10, 24);

    /// <summary>Null is off.</summary>
    public static GaslessSettings? Read(SettingsReader reader, bool hasRelayer)
    {
        var (price, margin) = (reader.Number("CoinPrice"), reader.Whole("MarginPercent", 0, 1000));
        if (price is null && margin is null)
        {
            return null;
        }

        if (price is not (> 0 and <= MaxCoinPrice))
        {
            reader.Problem("CoinPrice", "must be the price in dollars of the coin that pays for gas, such as 3000: above 0 and at most 10000000.");
            return null;
        }

        if (margin is null)
        {
            reader.Problem("MarginPercent", "is missing. Set it to what a fee adds to the cost of its gas, such as 50.");
        }

        if (!hasRelayer)
        {
            reader.Problem("CoinPrice", "needs a network with a RelayerKey and no Facilitators, since our own relayer sends gasless transfers.");
        }

        return new(Usd.Covering(price.Value).Micros, (int)(margin ?? 0));
    }

    /// <summary>The fee for this much gas money, with the margin. It is rounded up, and never nothing.</summary>
    public Amount FeeFor(BigInteger wei, int decimals) => new((wei * CoinMicros * (100 + MarginPercent) * BigInteger.Pow(10, decimals) / (100 * Scale)) + 1);

    /// <summary>What a fee is worth in wei, rounded down.</summary>
    public BigInteger WeiOf(Amount fee, int decimals) => fee.Units * Scale / (CoinMicros * BigInteger.Pow(10, decimals));
}
