using Microsoft.Extensions.Configuration;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Simulation;

/// <summary>One seed's run: instances and buyers under faults, then calm, then time enough for everything to be swept.</summary>
internal sealed class World
{
    public const long MaxFeeGwei = 50;

    public static readonly Address Seller = Address.Parse("0x00000000000000000000000000000000000000a1");

    private readonly List<Instance> _started = [];

    public World(int seed, MemoryStore store = null, Func<World, ModelNode> node = null)
    {
        Fate = new Fate(seed);
        (Store, Chain) = (store ?? new MemoryStore(), new ModelChain(Fate));
        Limits = new KnownLimits(this);
        Node = node?.Invoke(this) ?? new ModelNode(this);
        (StoreOutage, NodeOutage, NodeLag) = (new(Fate), new(Fate), new(Fate));
        (Confirmations, BlockTime, Latency) = (Fate.Pick(1, 1, 2, 3), Fate.Pick(1, 2, 2, 5), Fate.Pick(0.003, 0.02, 0.08));
        StormLength = Fate.Chance(0.06) ? 400 : 60;
        var settings = new Dictionary<string, string>
        {
            ["Networks:BaseSepolia:RpcUrl"] = "http://127.0.0.1:1",
            ["Networks:BaseSepolia:PayTo"] = Seller.Lower,
            ["Networks:BaseSepolia:RelayerKey"] = Fate.NextBytes32().ToWire(),
            ["Networks:BaseSepolia:MaxFeeGwei"] = $"{MaxFeeGwei}",
            ["Networks:BaseSepolia:Confirmations"] = $"{Confirmations}",
            ["Settlement:WaitSeconds"] = Fate.Pick("1", "8", "60"),
            ["Settlement:BatchSize"] = Fate.Pick("1", "3", "100", "100"),
            ["Settlement:PollMilliseconds"] = Fate.Pick("150", "500", "1000"),
        };
        Settings = new ConfigurationBuilder().AddInMemoryCollection(settings.Select(pair => KeyValuePair.Create($"Tollgate:{pair.Key}", pair.Value))).Build();
        Fate.Note($"blocks of {BlockTime} s, {string.Join(", ", settings.Skip(3).Select(pair => $"{pair.Key.Split(':')[^1]} {pair.Value}"))}");
        Store.Changed += (id, _, row) => Fate.Note($"store: {id.Table} {Describe(id, row)}");
    }

    /// <summary>Adds prepaid calls, top-ups, runs that cost less than their price, and streams.</summary>
    public bool HasBalances { get; init; }

    public Fate Fate { get; }

    public MemoryStore Store { get; }

    public ModelChain Chain { get; }

    public ModelNode Node { get; }

    public History History { get; } = new();

    public KnownLimits Limits { get; }

    public IConfiguration Settings { get; }

    public List<Instance> Instances { get; } = [];

    public Spell StoreOutage { get; }

    public Spell NodeOutage { get; }

    public Spell NodeLag { get; }

    public int Confirmations { get; }

    public double BlockTime { get; private set; }

    /// <summary>The longest ordinary trip to the store.</summary>
    public double Latency { get; }

    public double StormLength { get; }

    /// <summary>The promises that were broken.</summary>
    public List<Breach> Run()
    {
        var promises = new Promises(this);
        try
        {
            Fate.Scheduler.Run(Fate.Outside, LiveAsync);
            return promises.Check();
        }
        catch (Exception error)
        {
            return [new Breach(Promise.NoCrash, null, error.ToString())];
        }
        finally
        {
            _started.ForEach(instance => instance.Dispose());
        }
    }

    public Signature Sign(Payer payer, Authorization terms)
    {
        var signature = payer.Key.Sign(Execution.Token, terms);
        Chain.Signed.Add((terms, signature));
        return signature;
    }

    public bool NodeLagged(double since) => _started.Exists(instance => instance.StaleReads.Exists(read => read.At >= since));

    public void Replace(Instance dead) => Instances[Instances.IndexOf(dead)] = Start();

    private Instance Start()
    {
        _started.Add(new Instance(this, $"i{_started.Count}"));
        return _started[^1];
    }

    private async Task LiveAsync()
    {
        Instances.AddRange(Enumerable.Range(0, Fate.Pick(1, 2, 3, 3)).Select(_ => Start()));
        var weather = new Weather(this);
        var shopping = new Buyers(this).ShopAsync();
        Fate.Outside.Spawn(weather.MineAsync);
        Fate.Outside.Spawn(weather.BlowAsync);
        Fate.Outside.After(StormLength, () =>
        {
            Fate.Stormy = false;
            Fate.Note("the faults stop");
        });

        // Runs of the timer are not waited for, so they may overlap.
        await Fate.Outside.SleepAsync(Fate.Between(0, 30));
        while (!shopping.IsCompleted || Fate.Now < StormLength + 180)
        {
            _ = Fate.Pick(Instances).ReconcileAsync();
            await Fate.Outside.SleepAsync(30);
        }

        await shopping;

        // Nothing is in flight any more, so the timer and the blocks can be spaced out.
        foreach (var minutes in new[] { 5, 5, 10, 30, 25 * 60, 25 * 60, 5 })
        {
            BlockTime = Math.Min(minutes * 10, 1800);
            await Fate.Outside.SleepAsync(minutes * 60);
            await Fate.Pick(Instances).ReconcileAsync();
        }
    }

    private string Describe(RowId id, Row row) => id.Table switch
    {
        "payments" when row is not null && Records.Decode<PaymentRecord>(row).Value is var record =>
            $"{History.NameIn(id.Key)} {record.State}, run {record.Runs}{(record.Result is null ? "" : ", result")}"
            + $"{(record.Uncollected ? ", uncollected" : "")}{(record.Refund is null ? "" : ", refund")} {record.Failure?.Reason}",
        "holds" when row is not null =>
            $"[{string.Join(' ', Records.Decode<PurseHolds>(row).Value.Holds.Select(hold => History.Orders.First(order => order.Terms.Nonce == hold.Nonce).Name))}]",
        "relay" when row is not null && Records.Decode<RelayedTransaction>(row).Value is var sent =>
            $"#{sent.Nonce} [{string.Join(' ', sent.PaymentIds.Select(History.NameIn))}]",
        AccountBook.Table when Records.Decode<Account>(row).Value is var account =>
            $"{account.Id} credited {account.Credited.Micros}, spent {account.Spent.Micros}, {account.Reservations.Count} held",
        _ => $"{History.NameIn(id.Key)} {(row is null ? "deleted" : "written")}",
    };
}
