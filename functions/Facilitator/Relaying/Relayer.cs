using Microsoft.Extensions.Logging;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Puts payments into transactions. Any number of instances may share its key; the relay log orders them.</summary>
internal sealed class Relayer
{
    private const int MaxConflicts = 50;

    public static readonly TimeSpan GatherStep = TimeSpan.FromMilliseconds(10);

    // A mined row is kept this long so that it can be sent again after a reorganization.
    private static readonly TimeSpan Retention = TimeSpan.FromMinutes(30);
    private static readonly TimeSpan JammedAfter = TimeSpan.FromMinutes(2);

    private readonly Address _address;
    private readonly ChainAccess _chain;
    private readonly FacilitatorSettings _settings;
    private readonly TimeProvider _time;
    private readonly RelayLog _log;
    private readonly RelayView _view;
    private readonly Broadcaster _broadcaster;
    private readonly TransactionWatcher _watcher;
    private readonly Batcher<Cargo, RelayedTransaction?> _queue;
    private readonly Batcher<bool, long> _recheck;

    public Relayer(NetworkSettings network, FacilitatorSettings settings, ChainAccess chain, ILedgerStore store, TimeProvider time, ILogger logger)
    {
        (_chain, _settings, _time) = (chain, settings, time);
        var signer = new TransactionSigner(network.Relayer!, network.Token.Network);
        _address = signer.Address;
        _log = new RelayLog(store, network.Token.Network, _address);
        Gas = new GasMeter(_log, new GasBook(store, network.Token.Network), chain.Node, _address, time);
        Wasters = new GasWasters(time);
        _view = new RelayView(_log, time);
        _broadcaster = new Broadcaster(chain.Node, _view, signer, network, time, logger);
        _watcher = new TransactionWatcher(chain.Node, _view, _broadcaster, network, settings.PollInterval, time, logger);
        Errands = new Errands(new ErrandBook(store, network.Token.Network, _address), chain.Node, _view, _broadcaster, network, time);

        // Whole batches are taken at a time, and about a hundred payments even when batches are small.
        _queue = new(DispatchAsync, settings.BatchSize * Math.Max(1, 100 / settings.BatchSize), gather: GatherAsync);
        _recheck = new(async callers => [.. Enumerable.Repeat(await _broadcaster.GetMinedAsync(), callers.Count)], int.MaxValue);
    }

    public GasMeter Gas { get; }

    public GasWasters Wasters { get; }

    public Errands Errands { get; }

    public RelayedTransaction? CarrierOf(string paymentId) => _view.CarrierOf(paymentId);

    /// <summary>The unmined transaction that carries this payment, made now if there is none. Null when the token would refuse it, or the deadline passed first.</summary>
    /// <remarks>A payment with a call of its <paramref name="own"/> is sent as just that, and never in a batch.</remarks>
    public Task<RelayedTransaction?> CarryAsync(Payment payment, bool alone, DateTimeOffset deadline, Call? own = null) => _queue.AddAsync(new Cargo(payment, alone, deadline, own));

    public Task<Market> GetMarketAsync() => _broadcaster.GetMarketAsync();

    public Task<Landing?> WaitAsync(RelayedTransaction transaction) => _watcher.WaitAsync(transaction);

    /// <summary>Whether a transaction of any instance carries this payment and was not yet mined at this block.</summary>
    public async Task<bool> IsOnItsWayAsync(Payment payment, long block)
    {
        var mined = await _chain.Node.GetNonceAsync(_address, block);
        await _view.SyncAsync(mined);
        return UnminedCarrier(payment, mined) is not null;
    }

    /// <summary>Whether the next transaction has been stuck for so long that a new payment would only queue behind it.</summary>
    public async ValueTask<bool> IsJammedAsync()
    {
        if (Overdue())
        {
            await _recheck.AddAsync(true);
        }

        return Overdue();

        bool Overdue() => _time.GetUtcNow() - _view.FirstUnmined?.CreatedAt > JammedAfter;
    }

    /// <summary>Resends what dead instances left, counts the gas spent, and deletes rows that were mined long ago.</summary>
    public async Task TendAsync()
    {
        var mined = await _broadcaster.GetMinedAsync();
        await _broadcaster.NudgeAsync(mined);
        await foreach (var row in _log.ListAsync(0, await Gas.CountAsync(mined)))
        {
            if (_time.GetUtcNow() - row.Value.SignedAt < Retention)
            {
                break;
            }

            await Errands.KeepAsync(row.Value);
            await _log.RemoveAsync(row);
        }
    }

    /// <summary>An idle relayer sends at once. A busy one waits briefly, as a fuller batch halves the gas of each payment.</summary>
    private async Task GatherAsync()
    {
        var started = _time.GetTimestamp();
        while (_view.FirstUnmined is not null && _queue.Waiting < _settings.BatchSize && _time.GetElapsedTime(started) < _settings.BatchWait)
        {
            await Task.Delay(GatherStep, _time);
        }
    }

    private async Task<IReadOnlyList<RelayedTransaction?>> DispatchAsync(IReadOnlyList<Cargo> cargo)
    {
        // The nonce is read before the simulations. A payment that was sent earlier is then either in a
        // row from this nonce on, which is seen before a new one is written, or mined, and so refused by the token.
        var askingMarket = _broadcaster.GetMarketAsync();
        var (mined, market) = (await _broadcaster.GetMinedAsync(), await askingMarket);
        var batchSize = Math.Min(_settings.BatchSize, _chain.Token.PaymentsWithin(market.MaxGas));
        var waiting = cargo.DistinctBy(item => item.Payment.Id).Where(item => Unmined(item.Payment) is null).ToList();
        var loads = await PackAsync(waiting.FindAll(item => item.Own is null && !Trips.IsNeededFor(item.Payment)), batchSize);
        var deadlines = cargo.DistinctBy(item => item.Payment.Id).ToDictionary(item => item.Payment.Id, item => item.Deadline);
        foreach (var load in loads)
        {
            await PublishAsync(load, deadlines, mined, market);
        }

        var singles = waiting.FindAll(item => item.Own is not null || Trips.IsNeededFor(item.Payment));
        foreach (var (item, trip) in singles.Zip(await Task.WhenAll(singles.Select(item => PlanAsync(item, market)))))
        {
            await PublishAsync(trip is null ? [] : [item.Payment], deadlines, mined, market, trip);
        }

        return [.. cargo.Select(item => Unmined(item.Payment))];

        RelayedTransaction? Unmined(Payment payment) => UnminedCarrier(payment, mined);
    }

    private RelayedTransaction? UnminedCarrier(Payment payment, long mined) =>
        _view.CarrierOf(payment.Id) is { } carrier && carrier.Nonce >= mined ? carrier : null;

    /// <summary>Splits payments into the loads of transactions, leaving out those that the token would refuse.</summary>
    private async Task<List<List<Payment>>> PackAsync(List<Cargo> cargo, int batchSize)
    {
        var loads = new List<List<Payment>>();
        var sociable = cargo.Where(item => !item.Alone).Select(item => item.Payment).ToList();
        if (sociable.Count > 1 && batchSize > 1 && await _chain.Multicall.IsDeployedAsync())
        {
            // The token runs a payer's code, which could burn the gas of a whole batch, so such payers travel alone.
            var hasCode = await _chain.Node.HaveCodeAsync([.. sociable.Select(payment => payment.Authorization.From)]);
            loads.AddRange(await Task.WhenAll(sociable.Where((_, i) => !hasCode[i]).Chunk(batchSize).Select(PassingAsync)));
        }

        var rest = cargo.Select(item => item.Payment).Except(loads.SelectMany(load => load)).ToList();
        loads.AddRange(await Task.WhenAll(rest.Select(payment => PassingAsync([payment]))));
        return loads;
    }

    /// <summary>The transaction of a payment that needs one to itself. Null when it would fail, or cost more than its fee.</summary>
    private async Task<Trip?> PlanAsync(Cargo item, Market market)
    {
        var gas = _chain.Token.GasFor(1);
        var (trip, trial) = item.Own is { } own ? (new Trip(own, gas), await _chain.Node.CallAsAsync(_address, own, gas)) : await _chain.Token.Trips.TryAsync(item.Payment);
        return !trial.Success || item.Payment.Companion?.MaxFeePerGas.Units < market.GoingPrice ? null : trip;
    }

    private async Task<List<Payment>> PassingAsync(Payment[] load)
    {
        var results = await _chain.Multicall.CallAsync([.. load.Select(Eip3009.Transfer)], _chain.Token.GasFor(load.Length));
        return [.. load.Where((_, i) => results[i].Success)];
    }

    private async Task PublishAsync(List<Payment> load, Dictionary<string, DateTimeOffset> deadlines, long mined, Market market, Trip? trip = null)
    {
        for (var conflicts = 0; conflicts < MaxConflicts; conflicts++)
        {
            // The nonce is chosen first, so that the check for carriers covers every row below it.
            var nonce = _view.FirstFreeNonce(mined);
            load.RemoveAll(payment => UnminedCarrier(payment, mined) is not null || _time.GetUtcNow() >= deadlines[payment.Id]);
            if (load.Count == 0)
            {
                return;
            }

            // Deploying a wallet twice burns all the gas, so a payment whose wallet is on its way follows as a plain transfer.
            if (trip?.Deploys is { } wallet && _view.IsDeploying(wallet, mined))
            {
                trip = null;
            }

            var call = trip?.Call ?? (load is [var only] ? Eip3009.Transfer(only) : Multicall.Encode(load.ConvertAll(Eip3009.Transfer)));
            if (await _broadcaster.TryPublishAsync(nonce, call, trip?.Gas ?? _chain.Token.GasFor(load.Count), load, market, deploys: trip?.Deploys) is not null)
            {
                Telemetry.BatchSize.Record(load.Count);
                return;
            }

            await _view.SyncAsync(nonce);
        }

        throw new LedgerUnavailableException("Too many instances are competing for the relayer's next nonce.");
    }

    private sealed record Cargo(Payment Payment, bool Alone, DateTimeOffset Deadline, Call? Own);
}
