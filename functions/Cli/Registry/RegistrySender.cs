using System.Numerics;
using System.Text.Json.Nodes;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>A change that has been tried on the node, with what it may cost.</summary>
internal sealed record PlannedChange(RegistryChange Change, long Gas, Fees Fees)
{
    public BigInteger MostWei => Gas * Fees.Max;
}

/// <summary>Tries a creator's changes to a registry, sends them and waits for them.</summary>
internal sealed class RegistrySender(IJsonRpc rpc, Network network, TimeProvider time)
{
    private const int WaitMinutes = 3;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(500);

    private readonly EvmChain _chain = new(rpc);

    /// <exception cref="OperatorException">The registry would refuse it.</exception>
    public async Task<PlannedChange> PlanAsync(Address creator, RegistryChange change)
    {
        JsonObject Call() => new() { ["from"] = creator.Lower, ["to"] = change.Call.To.Lower, ["data"] = Hex.Encode(change.Call.Data) };
        try
        {
            await rpc.CallAsync("eth_call", [Call(), "latest"]);
        }
        catch (RpcRejectedException)
        {
            throw new OperatorException($"The registry would refuse {change.Function}. If you gave --access-predicate, check that it is a predicate. Nothing was sent.");
        }

        var gas = (await rpc.CallAsync("eth_estimateGas", [Call()])).AsLong();

        // No ceiling for a unit of gas, since the whole fee has one.
        return new PlannedChange(change, gas + (gas / 4), Fees.Market((await _chain.GetHeadAsync()).BaseFee, await _chain.GetPriorityFeeAsync(), ulong.MaxValue));
    }

    /// <summary>The account's next nonce. A transaction that is still waiting may be an earlier run's, and another would register the tool twice.</summary>
    public async Task<long> IdleNonceAsync(Address creator) =>
        await _chain.GetNonceAsync(creator) is var mined && (await rpc.CallAsync("eth_getTransactionCount", [creator.Lower, "pending"])).AsLong() <= mined
            ? mined
            : throw new OperatorException($"{creator} has a transaction that is not mined yet, perhaps from an earlier run. See how it ends first. Nothing was sent.");

    /// <summary>Returns the event that the change logged.</summary>
    /// <exception cref="OperatorException">It was refused, it failed, or its outcome is unknown. The message says which.</exception>
    public async Task<ChainLog> SendAsync(Wallet key, long nonce, PlannedChange plan, TextWriter log, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var (function, call, logged) = plan.Change;
        var (raw, hash) = new TransactionSigner(key, network).Sign(nonce, call, plan.Gas, plan.Fees);
        await log.WriteLineAsync($"Sending {function} as {hash}.");
        try
        {
            // After a lost reply, the retry is refused as a copy of the first.
            if (await _chain.SendAsync(raw) is { } refusal && !await _chain.KnowsAsync(hash))
            {
                throw new OperatorException($"The node refused {hash}: {refusal}");
            }

            using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(WaitMinutes), time);
            using var waiting = CancellationTokenSource.CreateLinkedTokenSource(limit.Token, cancellation);
            ChainReceipt? receipt;
            while ((receipt = await _chain.GetReceiptAsync(hash)) is null)
            {
                await Task.Delay(Poll, time, waiting.Token);
            }

            return receipt.Logs.FirstOrDefault(entry => entry.Address == call.To && entry.Topics is [var topic, _, ..] && topic == logged)
                ?? throw new OperatorException($"{hash} was mined, but the registry logged no change. Look at it in a block explorer.");
        }
        catch (Exception error) when (error is ChainUnavailableException or OperationCanceledException)
        {
            var cause = error is ChainUnavailableException ? error.Message : cancellation.IsCancellationRequested ? "Stopped." : $"It was not mined within {WaitMinutes} minutes.";
            throw new OperatorException($"{cause} {hash} may still be mined. Look it up before you run this again.");
        }
    }
}
