using System.Security.Cryptography;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Tollgate.App;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Harness;

public enum LedgerKind
{
    Embedded,
    Azurite,
}

/// <summary>One seller: a payee, a relayer and a ledger of its own on a real chain, and any number of instances that share them.</summary>
internal sealed class Scene : IAsyncDisposable
{
    public const long Price = 1000;
    public const string Network = "Networks:BaseSepolia";

    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"tollgate-test-{Guid.NewGuid():N}");
    private readonly Stack<IAsyncDisposable> _owned = new();

    private Scene(TestChain chain, DevAccount relayer) => (Chain, Relayer) = (chain, relayer);

    public TestChain Chain { get; }

    public DevAccount Relayer { get; }

    public Address Seller { get; } = TestChain.NewAddress();

    public Offer Offer => TestChain.OfferTo(Seller, Price);

    /// <summary>Relative to the Tollgate section. Changes apply to instances opened afterwards.</summary>
    public Dictionary<string, string> Settings { get; } = new(StringComparer.OrdinalIgnoreCase);

    // Unless a test sets Methods, instances are spared their look for Permit2, which tests that count or fail a node's requests would see.
    private IEnumerable<KeyValuePair<string, string>> Effective =>
        Settings.ContainsKey($"{Network}:PayTo") && !Settings.ContainsKey($"{Network}:Methods") ? Settings.Append(new($"{Network}:Methods", "eip3009")) : Settings;

    public Probe Probe { get; } = new();

    public LogSink Logs { get; } = new();

    /// <param name="ledger">Where instances keep their records.</param>
    /// <param name="mining">Gives the scene a chain of its own, which a test may pause or reorganize.</param>
    public static async Task<Scene> StartAsync(LedgerKind ledger = LedgerKind.Embedded, Mining mining = null)
    {
        var chain = mining is null ? await Shared.ChainAsync() : await TestChain.StartAsync(mining);
        var scene = new Scene(chain, await chain.NewRelayerAsync());
        scene.Own(chain);
        scene.Settings[$"{Network}:RpcUrl"] = chain.RpcUrl;
        scene.Settings[$"{Network}:PayTo"] = scene.Seller.ToString();
        scene.Settings[$"{Network}:RelayerKey"] = scene.Relayer.Key;
        scene.Settings["RateLimit:PerMinute"] = "0";
        if (ledger == LedgerKind.Azurite)
        {
            scene.Settings["Ledger:Storage"] = (await Shared.StorageAsync()).ConnectionString;
            scene.Settings["Ledger:Prefix"] = "t" + RandomNumberGenerator.GetHexString(12, lowercase: true);
        }
        else
        {
            scene.Settings["Ledger:Path"] = scene._folder;
        }

        return scene;
    }

    /// <summary>Tables are made on first use. Making them beforehand leaves one request for each write of a call.</summary>
    public static async Task MakeTablesAsync(ILedgerStore store)
    {
        foreach (var table in new[] { "holds", "payments", "relay", "receipts", "due" })
        {
            await store.DeleteAsync(await store.InsertAsync(new RowId(table, "first", "row"), new byte[1], default), default);
        }
    }

    public IConfiguration Configuration() =>
        new ConfigurationBuilder().AddInMemoryCollection(Effective.Select(pair => KeyValuePair.Create($"Tollgate:{pair.Key}", pair.Value))).Build();

    /// <summary>The settings as a process reads them.</summary>
    public Dictionary<string, string> Environment() => Effective.ToDictionary(pair => $"Tollgate__{pair.Key.Replace(":", "__")}", pair => pair.Value);

    /// <summary>Starts an instance in this process, with the app's functions and those of <see cref="ProbeFunctions"/>. Its timer runs only when a test calls it.</summary>
    public async Task<TestShop> OpenAsync(Action<IServiceCollection> configure = null, params Type[] moreFunctions)
    {
        var functions = new FunctionTable([.. FunctionTable.AppClasses.Except([typeof(ReconcileFunction)]), typeof(ProbeFunctions), .. moreFunctions]);
        var app = ShopHost.Build("http://127.0.0.1:0", Configuration(), Configure, functions);
        await app.StartAsync();
        return Own(new TestShop(app));

        void Configure(IServiceCollection services)
        {
            services.AddLogging(logging => logging.ClearProviders().AddProvider(Logs).AddFilter("Tollgate", LogLevel.Trace));
            services.AddSingleton(Probe).AddTollgate(typeof(Probe).Assembly);
            configure?.Invoke(services);
        }
    }

    /// <summary>Puts a tap between the chain and the instances opened from now on.</summary>
    public async Task<HttpTap> TapChainAsync()
    {
        var tap = Own(await HttpTap.StartAsync(Chain.RpcUrl));
        Settings[$"{Network}:RpcUrl"] = tap.Url;
        return tap;
    }

    /// <summary>Puts a proxy between Azurite and the instances opened from now on.</summary>
    public async Task<StorageProxy> TapStorageAsync()
    {
        var proxy = Own(await StorageProxy.StartAsync((await Shared.StorageAsync()).ConnectionString));
        Settings["Ledger:Storage"] = proxy.ConnectionString;
        return proxy;
    }

    /// <summary>How many transactions the relayer has sent, mined or not.</summary>
    public Task<int> TransactionsAsync() => Chain.TransactionCountAsync(Relayer.Address, pending: true);

    /// <summary>Waits until no payment is in flight or unfinished.</summary>
    public Task IdleAsync() => Eventually.TrueAsync(async () => (await RowsAsync<PurseHolds>("holds")).Count == 0);

    public async Task<SignedPayment> NewPaymentAsync(long balance = TestChain.OneDollar) => (await Chain.NewBuyerAsync(balance)).Sign(Offer);

    public Task<long> RevenueAsync() => Chain.BalanceOfAsync(Seller);

    /// <summary>Reads a sharded table, such as the receipts or the holds, through a connection of its own.</summary>
    public async Task<List<T>> RowsAsync<T>(string table)
    {
        await using var store = TollgateSettings.Read(Configuration(), []).OpenLedger();
        var shards = await Task.WhenAll(Shards.All.Select(shard => store.ListAsync<T>(new RowRange(table, shard)).ToListAsync().AsTask()));
        return [.. shards.SelectMany(rows => rows).Select(row => row.Value)];
    }

    public Task<List<Receipt>> ReceiptsAsync() => RowsAsync<Receipt>(ReceiptBook.Table);

    /// <summary>Ends <paramref name="part"/> with the scene.</summary>
    public T Own<T>(T part)
        where T : IAsyncDisposable
    {
        _owned.Push(part);
        return part;
    }

    public async ValueTask DisposeAsync()
    {
        while (_owned.TryPop(out var part))
        {
            await part.DisposeAsync();
        }

        if (Directory.Exists(_folder))
        {
            Directory.Delete(_folder, recursive: true);
        }
    }
}
