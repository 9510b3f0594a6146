using System.Diagnostics;
using System.Text.RegularExpressions;
using Tollgate.Cli;
using Tollgate.Harness;

namespace Tollgate.Benchmarks;

/// <summary>What scenarios share: the two programs, and the report.</summary>
internal sealed partial class Bench(string program, bool withReference)
{
    private readonly Lazy<Task<string>> _program = new(() => program is null ? PublishAsync() : Task.FromResult(program));

    public Report Report { get; } = new();

    /// <summary>Starts <c>tollgate serve</c>, at its defaults but for the rate limit and any variables given.</summary>
    public async Task<Server> StartOursAsync(Stall stall, params (string Name, string Value)[] settings)
    {
        var start = new ProcessStartInfo(await _program.Value, ["serve", "--urls", "http://127.0.0.1:0"]) { WorkingDirectory = stall.Folder };

        // A shell set up for production must not give the benchmark its chains, keys or ledger.
        start.Environment.Keys.Where(name => name.StartsWith("Tollgate", StringComparison.OrdinalIgnoreCase)).ToList().ForEach(name => start.Environment.Remove(name));
        start.Environment["Tollgate__Networks__BaseSepolia__RpcUrl"] = stall.RpcUrl;
        start.Environment["Tollgate__Networks__BaseSepolia__PayTo"] = stall.Seller.ToString();
        start.Environment["Tollgate__Networks__BaseSepolia__RelayerKey"] = stall.Relayer.Key;
        start.Environment["Tollgate__RateLimit__PerMinute"] = "0";
        start.Environment[stall.Storage is null ? "Tollgate__Ledger__Path" : "Tollgate__Ledger__Storage"] = stall.Storage ?? stall.Folder;
        Array.ForEach(settings, setting => start.Environment[setting.Name] = setting.Value);

        var started = Stopwatch.GetTimestamp();
        var process = await ChildProcess.StartAsync("tollgate serve", start, Listening(), CancellationToken.None);
        return new Server(new Uri(Listening().Match(process.Greeting).Groups[1].Value), process.Id, started, process);
    }

    /// <summary>Measures the reference and then us, each as a new process with a stall of its own. The reference's result is null when it is left out.</summary>
    public async Task<(T Ours, T Reference)> CompareAsync<T>(TestChain chain, Func<Server, Stall, Task<T>> measure)
        where T : class
    {
        var reference = await MeasureReferenceAsync(chain, measure);
        return (await MeasureOursAsync(chain, measure), reference);
    }

    public async Task<T> MeasureOursAsync<T>(TestChain chain, Func<Server, Stall, Task<T>> measure, string rpcUrl = null, string storage = null)
    {
        using var stall = await Stall.OpenAsync(chain, rpcUrl, storage);
        await using var server = await StartOursAsync(stall);
        return await measure(server, stall);
    }

    public async Task<T> MeasureReferenceAsync<T>(TestChain chain, Func<Server, Stall, Task<T>> measure, string rpcUrl = null, bool tuned = true)
        where T : class
    {
        if (!withReference)
        {
            return null;
        }

        using var stall = await Stall.OpenAsync(chain, rpcUrl);
        var started = Stopwatch.GetTimestamp();
        var node = await NodePeers.ServeAsync("reference-shop.mjs", new { rpcUrl = stall.RpcUrl, relayerKey = stall.Relayer.Key, payTo = stall.Seller.ToString(), tuned });
        await using var server = new Server(new Uri(node.Url), int.Parse(ProcessId().Match(node.Output).Groups[1].ValueSpan, provider: null), started, node);
        return await measure(server, stall);
    }

    private static async Task<string> PublishAsync()
    {
        Console.Error.WriteLine("Publishing tollgate");
        var folder = await PublishedWorker.PublishAsync(Repository.PathOf("functions/Cli"), Repository.PathOf("artifacts/benchmark"));
        return Path.Combine(folder, OperatingSystem.IsWindows() ? "tollgate.exe" : "tollgate");
    }

    [GeneratedRegex(@"Now listening on: (http://\S+)")]
    private static partial Regex Listening();

    [GeneratedRegex(@"as process (\d+)")]
    private static partial Regex ProcessId();
}
