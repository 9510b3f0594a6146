using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Simulation;

/// <summary>One process of the product, wired as in production but for its clock, its store and its node.</summary>
internal sealed class Instance : ILoggerProvider, ILogger
{
    public const double MaxSkew = 1;

    private readonly World _world;
    private readonly Fate _fate;
    private readonly ServiceProvider _services;
    private readonly List<Request> _open = [];
    private readonly List<(double From, double To)> _troubles = [];

    public Instance(World world, string name)
    {
        (_world, _fate, Name) = (world, world.Fate, name);
        Strand = new Strand(_fate.Scheduler);
        var clock = Strand.Clock(_fate.Strikes(Fault.ClockSkew, 1, name) ? _fate.Between(-MaxSkew, MaxSkew) : 0);
        _services = new ServiceCollection()
            .AddSingleton<IConfiguration>(world.Settings)
            .AddSingleton<ILoggerProvider>(this)
            .AddSingleton(clock)
            .AddSingleton<ILedgerStore>(new StorePort(world, this))
            .AddSingleton<Tool>(new SimulatedTool(world, settleFirst: false))
            .AddSingleton<Tool>(new SimulatedTool(world, settleFirst: true))
            .AddSingleton(provider => ActivatorUtilities.CreateInstance<Rails>(provider, (Func<NetworkSettings, IJsonRpc>)(_ => new NodePort(world, this))))
            .AddTollgate(typeof(ILedgerStore).Assembly) // It has no tools, so only those above are sold.
            .BuildServiceProvider();
    }

    public string Name { get; }

    public Strand Strand { get; }

    /// <summary>When a lagging node answered, and at what height it stood.</summary>
    public List<(double At, long Height)> StaleReads { get; } = [];

    public void Serve(Request request)
    {
        _open.Add(request);
        Strand.Spawn(async () =>
        {
            Reply reply;
            try
            {
                reply = request.Order.Route == Route.Settle ? await SettleAsync(request) : await BuyAsync(request);
            }
            catch (OperationCanceledException) when (request.Connection.IsCancellationRequested)
            {
                reply = new Reply(Verdict.NoAnswer);
            }
            catch (Exception error) when (request.Order.Route == Route.Settle && error is LedgerUnavailableException or ChainUnavailableException)
            {
                reply = new Reply(Verdict.NoAnswer, error.Message);
            }

            if (_open.Remove(request))
            {
                request.End(reply, _fate);
            }
        });
    }

    public void Serve(Spend spend) => Strand.Spawn(async () =>
    {
        var (tool, buyer) = (new PrepaidTool(_world), spend.Connection.Token);
        try
        {
            var answer = await _services.GetRequiredService<PrepaidCalls>().RunAsync(tool, spend, new ToolCall(tool.Price), new GoodCredential(spend.AccountId), buyer);
            spend.Status = answer.Status;
            await (answer.Stream is null ? Task.CompletedTask : SimulatedStream.ReadAsync(answer.Stream, buyer));
        }
        catch (OperationCanceledException) when (buyer.IsCancellationRequested)
        {
            _fate.Note($"{spend.Name} has left");
        }

        spend.Ended = _fate.Now;
        _fate.Note($"{spend.Name} is answered: {spend.Status}");
    });

    public Task ReconcileAsync()
    {
        var done = new TaskCompletionSource();
        Strand.Spawn(async () =>
        {
            await _services.GetRequiredService<Reconciler>().RunAsync(default);
            done.SetResult();
        });
        return done.Task;
    }

    /// <summary>Carries a call to a port and its reply back. The instance may die here, before or after the call has left.</summary>
    public Task<T> CallAsync<T>(string target, bool write, double there, double back, Func<T> apply)
    {
        var reply = new TaskCompletionSource<T>();
        var leaves = !Strand.Dead;
        if (leaves && _fate.Strikes(Fault.Kill, write ? 0.015 : 0.0007, target))
        {
            Kill();
            leaves = _fate.Chance(0.5);
        }

        if (leaves)
        {
            _fate.Outside.After(there, () =>
            {
                var result = apply();
                Strand.After(back, () => reply.SetResult(result));
            });
        }

        return reply.Task;
    }

    public void Freeze(double seconds)
    {
        Strand.FrozenUntil = Math.Max(Strand.FrozenUntil, _fate.Now + seconds);
        Troubled(seconds);
    }

    /// <summary>Notes that the instance is held up for a while, or cannot use its store.</summary>
    public void Troubled(double seconds) => _troubles.Add((_fate.Now, _fate.Now + seconds));

    public bool WasTroubled(double from, double to) => _troubles.Exists(trouble => trouble.From <= to && trouble.To >= from);

    public void Dispose() => _services.GetRequiredService<Rails>().Dispose();

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    IDisposable ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    // The product attaches an exception to a log entry only when it did not expect it.
    void ILogger.Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter)
    {
        if (exception is not null)
        {
            Strand.After(0, () => throw new InvalidOperationException(formatter(state, exception), exception));
        }
    }

    private void Kill()
    {
        Strand.Dead = true;
        Troubled(double.PositiveInfinity);
        _open.ForEach(request => request.End(new Reply(Verdict.NoAnswer, "the instance died"), _fate));
        _open.Clear();
        _world.Replace(this);
    }

    private async Task<Reply> BuyAsync(Request request)
    {
        var order = request.Order;
        var tool = _services.GetServices<Tool>().Single(tool => tool.SettleFirst == (order.Route == Route.SettleFirst));
        var call = new PaidCall(tool, new ToolInput(order.Text) { Request = request }, _services.GetRequiredService<Rails>().All[0], order.Offer, order.Payload, new ToolCall(tool.Price * (decimal)order.Offer.Amount.Units / Buyers.Price));
        return await _services.GetRequiredService<CallPipeline>().RunAsync(call, request.Connection.Token) switch
        {
            CallOutcome.Delivered({ Stream: { } stream }, var settlement) =>
                new(Verdict.Served, await SimulatedStream.ReadAsync(stream, request.Connection.Token), settlement.Transaction.ToHash()),
            CallOutcome.Delivered(var result, var settlement) => new(Verdict.Served, SimulatedTool.Read(result), settlement.Transaction.ToHash()),
            CallOutcome.Refused(var refusal) => new(Verdict.Refused, refusal.Reason),
            CallOutcome.Spent => new(Verdict.Spent),
            CallOutcome.ToolFailed(_, var settlement) => new(settlement is null ? Verdict.ToolFailed : Verdict.RunOwed),
            CallOutcome.Pending => new(Verdict.Pending),
            _ => new(Verdict.Unavailable),
        };
    }

    private async Task<Reply> SettleAsync(Request request)
    {
        var body = new FacilitatorRequest(2, "", request.Order.Payload, request.Order.Offer, null);
        var answer = await _services.GetRequiredService<FacilitatorService>().SettleAsync(body, key: null, request.Connection.Token);
        return answer.Refusal?.Reason switch
        {
            null => new(Verdict.Served, $"success of {request.Name}", answer.Transaction?.ToHash()),
            Reasons.SettlementPending => new(Verdict.Pending),
            Reasons.NonceUsed => new(Verdict.Spent),
            var reason => new(Verdict.Refused, reason),
        };
    }
}
