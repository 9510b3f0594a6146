using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>The timer's part: seals a batch, and has the relayer send each anchor as the data of a transaction to itself.</summary>
internal sealed partial class Anchorer(TollgateSettings settings, ProofBook proofs, AnchorBook anchors, Rails rails, TimeProvider time, ILogger<Anchorer> logger) : IChore
{
    // Of each kind. Payments share the relayer, and queue behind these.
    private const int MaxInFlight = 16;

    /// <summary>No less than the gas limit of a record of this size, at the price that EIP-7623 puts on data.</summary>
    public static long GasFor(int bytes) => (21_000 + (40L * bytes)) * 6 / 5;

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        if (settings.Anchoring.Network is { } network)
        {
            await proofs.SealAsync(time.GetUtcNow(), settings.Anchoring.Interval, cancellationToken);
            await SendAsync(network, batches: true, cancellationToken);
            await SendAsync(network, batches: false, cancellationToken);
        }
    }

    /// <summary>Whether today's budget has room for a record of this size, after those that wait.</summary>
    public async Task<bool> HasRoomAsync(int bytes)
    {
        var spent = await anchors.SpentAsync(batches: false, time.GetUtcNow());
        var left = settings.Anchoring.IndividualGasPerDay - spent.Values.Sum() - GasFor(bytes);
        await foreach (var waiting in anchors.ListWaitingAsync(batches: false).TakeWhile(_ => left >= 0))
        {
            left -= spent.ContainsKey(Errands.NameOf(waiting.Value.Id.ToWire(), 0)) ? 0 : GasFor(waiting.Value.Bytes);
        }

        return left >= 0;
    }

    private async Task SendAsync(NetworkSettings network, bool batches, CancellationToken cancellationToken)
    {
        var errands = rails.All.OfType<CarriedRail>().First(rail => rail.Network.Name == network.Name).Relayer.Errands;
        var (unmined, refused) = (0, 0);
        await foreach (var waiting in anchors.ListWaitingAsync(batches).TakeWhile(_ => unmined < MaxInFlight).WithCancellation(cancellationToken))
        {
            var id = waiting.Value.Id;
            var data = batches ? Statement.AnchorOf(id) : (await proofs.FindAsync(id))!.Attestation.Record!;
            if (await errands.AdvanceAsync(id.ToWire(), new Call(network.Relayer!.Address, data), MaySpendAsync) is { } mined)
            {
                await anchors.FinishAsync(waiting, new Anchored(network.Token.Network, mined));
            }
            else
            {
                unmined++;
            }
        }

        if (refused > 0)
        {
            LogOverBudget(logger, batches ? nameof(AnchorSettings.BatchGasPerDay) : nameof(AnchorSettings.IndividualGasPerDay));
        }

        async Task<bool> MaySpendAsync(string name, long gas)
        {
            var allowed = await anchors.TrySpendAsync(batches, time.GetUtcNow(), name, gas, settings.Anchoring.GasPerDay(batches));
            refused += allowed ? 0 : 1;
            return allowed;
        }
    }

    [LoggerMessage(LogLevel.Warning, "Anchors are waiting for the next UTC day, since Tollgate__Anchoring__{Setting} is used up.")]
    private static partial void LogOverBudget(ILogger logger, string setting);
}
