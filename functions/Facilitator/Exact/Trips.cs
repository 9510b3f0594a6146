using System.Text;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>What a transaction must do for one payment that needs more than its own transfer.</summary>
/// <param name="Call">The whole transaction's call.</param>
/// <param name="Gas">Its limit.</param>
/// <param name="Deploys">The wallet that it deploys first, if any.</param>
internal sealed record Trip(Call Call, long Gas, Address? Deploys = null);

/// <summary>Plans and simulates the transaction of a payment that has a companion, or whose wallet may have to be deployed.</summary>
internal sealed class Trips(EvmChain chain, Multicall multicall, NetworkSettings network, long loneGas)
{
    public const string NotDeployed = "the factory did not deploy the wallet";

    // For the transaction itself and Multicall3.
    private const long PairOverhead = 30_000;

    /// <summary>The gas limit of a payment with its companion.</summary>
    public long PairGas => PairOverhead + (2 * network.GasPerPayment);

    public static bool IsNeededFor(Payment payment) => payment.Companion is not null || (payment.Method == TransferMethod.Eip3009 && Erc6492.Wraps(payment.Signature));

    /// <summary>The payment's transaction, and what would become of the payment in it.</summary>
    public async Task<(Trip Trip, CallResult Result)> TryAsync(Payment payment, long? block = null)
    {
        var transfer = Eip3009.Transfer(payment);
        if (payment.Companion is { } companion)
        {
            Call[] both = [Eip3009.Transfer(companion.Payment), transfer];
            var pair = new Trip(Multicall.Encode(both, allOrNothing: true), PairGas);
            var result = await chain.CallAsync(pair.Call, pair.Gas, block);

            // Multicall3 hides why a call failed, unless it was allowed to.
            return (pair, result.Success ? result : Explained(Array.Find(await multicall.CallAsync(both, pair.Gas, block), each => !each.Success) ?? result));
        }

        var (wallet, plain) = (payment.Authorization.From, new Trip(transfer, loneGas));
        if (Erc6492.Check(payment, network) is null && await multicall.IsDeployedAsync() && !await chain.HasCodeAsync(wallet, block))
        {
            // The deployment stands even if the transfer fails, since the wallet's other payments may be queued behind it.
            Call[] steps = [Erc6492.Read(payment.Signature)!.Deployment, transfer];
            var results = await multicall.CallAsync(steps, loneGas, block);

            // A failure may only mean that the wallet has been deployed since the line above.
            if (results[1].Success || !await chain.HasCodeAsync(wallet, block))
            {
                return (new Trip(Multicall.Encode(steps), loneGas, wallet), results[0].Success ? Explained(results[1]) : new CallResult(false, [], NotDeployed));
            }
        }

        return (plain, await chain.CallAsync(plain.Call, plain.Gas, block));
    }

    /// <summary>Gives a failure inside Multicall3 its text, which follows a selector, an offset and a length.</summary>
    private static CallResult Explained(CallResult result) => result is { Success: false, Error: null }
        ? result with { Error = Encoding.ASCII.GetString([.. result.Data.Skip(4 + (2 * AbiWriter.WordSize)).Take(200).Where(letter => letter is >= 32 and < 127)]) }
        : result;
}
