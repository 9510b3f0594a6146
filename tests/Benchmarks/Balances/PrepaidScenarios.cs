using Tollgate.Cli;
using Tollgate.Harness;
using Tollgate.Ledger;

namespace Tollgate.Benchmarks;

/// <summary>What paying from a balance adds to one caller's wait: the same route with a key, less that route at a price of 0.</summary>
internal sealed class PrepaidLatencyScenario : IScenario
{
    private static readonly Load Alone = new(1, TimeSpan.FromSeconds(4));

    public string Name => "prepaid";

    public async Task RunAsync(Bench bench)
    {
        await using var chain = await TestChain.StartAsync();
        using var stall = await Stall.OpenAsync(chain);
        await using var account = await BenchAccount.OpenAsync(new SqliteStore(stall.Folder));
        var free = await MedianAsync(("Tollgate__Tools__ScanOutput__Price", "0"));
        var prepaid = await MedianAsync();
        bench.Report.Add("A lone prepaid call, embedded, ms", prepaid);
        bench.Report.Add("- more than a free call, ms", prepaid - free, target: Target.AtMost(5));

        async Task<double> MedianAsync(params (string, string)[] settings)
        {
            await using var server = await bench.StartOursAsync(stall, settings);
            await Alone.RunAsync(server, account.Calls(server, 2000));
            return (await Alone.RunAsync(server, account.Calls(server, 2000))).Whole().MedianMilliseconds;
        }
    }
}

/// <summary>Every call changes one row twice, and instances contend for it.</summary>
internal sealed class BusyAccountScenario : IScenario
{
    private const int Callers = 100;
    private const int MaxCalls = 100_000;

    public string Name => "prepaid-busy";

    public async Task RunAsync(Bench bench)
    {
        await using var chain = await TestChain.StartAsync();
        await using var azurite = await DevStorage.StartAsync();
        using var stall = await Stall.OpenAsync(chain, storage: azurite.ConnectionString);
        await using var first = await bench.StartOursAsync(stall);
        await MeasureAsync("one instance", first);
        await using var second = await bench.StartOursAsync(stall);
        await MeasureAsync("two instances", first, second);

        async Task MeasureAsync(string where, params Server[] servers)
        {
            await using var account = await BenchAccount.OpenAsync(new TableStore(stall.Storage, "tollgate"));
            await LoadAsync(seconds: 2);
            var before = await account.SpentAsync();
            var loads = await LoadAsync(seconds: 6);
            var served = loads.Sum(load => load.Served);
            bench.Report.Add($"Prepaid calls a second, one account, Azurite, {where}", served / loads.Max(load => load.Elapsed.TotalSeconds), target: Target.AtLeast(200));
            bench.Report.Add("- median wait at the slowest instance, ms", loads.Max(load => load.MedianMilliseconds));
            bench.Report.Add("- calls not served", loads.Sum(load => load.Sent) - served, target: Target.Exactly(0));
            bench.Report.Add("- debits less the price of calls served", await account.SpentAsync() - before - (served * Stall.Price), target: Target.Exactly(0));

            Task<LoadResult[]> LoadAsync(int seconds) =>
                Task.WhenAll(servers.Select(server => new Load(Callers / servers.Length, TimeSpan.FromSeconds(seconds)).RunAsync(server, account.Calls(server, MaxCalls))));
        }
    }
}

/// <summary>An account with more than a benchmark can spend, written straight into the server's ledger.</summary>
internal sealed class BenchAccount(ILedgerStore store, AccountBook book, TestAccount account) : IAsyncDisposable
{
    public static async Task<BenchAccount> OpenAsync(ILedgerStore store)
    {
        var book = new AccountBook(store, new EntryBook(store), TimeProvider.System);
        return new(store, book, await TestAccount.OpenAsync(book, 1000 * TestChain.OneDollar));
    }

    public byte[][] Calls(Server server, int count) => [.. Enumerable.Repeat(server.Post(Stall.Route, Stall.Input, account.Bearer), count)];

    public async Task<long> SpentAsync() => (await book.FindAsync(account.Id)).Spent.Micros;

    public ValueTask DisposeAsync() => store.DisposeAsync();
}
