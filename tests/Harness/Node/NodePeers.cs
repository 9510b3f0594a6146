using System.Diagnostics;
using System.Text.Json;
using System.Text.RegularExpressions;
using Tollgate.Cli;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>Runs the scripts of tests/node: stock x402 clients, and the reference server and facilitator.</summary>
internal static partial class NodePeers
{
    private static readonly NpmPackages Packages = new(typeof(NodePeers).Assembly, "peers");
    private static readonly TimeSpan RunLimit = TimeSpan.FromMinutes(2);

    /// <summary>POSTs JSON with unchanged <c>@x402/fetch</c>.</summary>
    public static Task<StockReply> PayV2Async(string url, string key, string body = "{}") => PayAsync("pay-v2.mjs", url, key, body);

    /// <summary>POSTs JSON with unchanged <c>x402-fetch</c>.</summary>
    public static Task<StockReply> PayV1Async(string url, string key, string body = "{}") => PayAsync("pay-v1.mjs", url, key, body);

    /// <summary>An <c>@x402/express</c> server. Its <c>POST /paid</c> answers <c>{"echo": body}</c>, or 500 to <c>{"fail": true}</c>.</summary>
    public static Task<NodeServer> StartSellerAsync(string facilitatorUrl, Address payTo, string price = "$0.001", bool requireIdentifier = false) =>
        ServeAsync("seller.mjs", new { facilitatorUrl, payTo = payTo.ToString(), price, requireIdentifier });

    /// <summary>The reference facilitator, for v1 and v2. Without the nonce manager, concurrent settlements collide.</summary>
    public static Task<NodeServer> StartFacilitatorAsync(string rpcUrl, string relayerKey, bool nonceManager = true) =>
        ServeAsync("facilitator.mjs", new { rpcUrl, relayerKey, nonceManager });

    /// <summary>The creation code of each contract in a Solidity file, by name. It is compiled once for each version of the source.</summary>
    public static async Task<JsonElement> CompileAsync(string file)
    {
        var source = Packages.Read(file);
        var path = await CacheAsync($"{file}.json", source + Packages.Read("compile.mjs"), () => RunAsync("compile.mjs", new { source }));
        return JsonElement.Parse(await File.ReadAllTextAsync(path));
    }

    /// <summary>Runs a script to its end and returns what it printed.</summary>
    public static async Task<string> RunAsync(string script, object settings)
    {
        await using var node = ChildProcess.Start(await PrepareAsync(script, settings));
        return await node.Exited.WaitAsync(RunLimit) == 0
            ? node.Output.Split('\n').Last(line => line.StartsWith('{'))
            : throw new InvalidOperationException($"{script} failed:\n{node.Output}");
    }

    /// <summary>Where a script must run to import the stock clients.</summary>
    public static Task<string> FolderAsync() => Packages.InstallAsync(null, CancellationToken.None);

    /// <summary>Starts a script that prints "Listening on URL".</summary>
    public static async Task<NodeServer> ServeAsync(string script, object settings)
    {
        var node = await ChildProcess.StartAsync(script, await PrepareAsync(script, settings), Listening(), CancellationToken.None);
        return new NodeServer(node, Listening().Match(node.Greeting).Groups[1].Value);
    }

    private static async Task<StockReply> PayAsync(string script, string url, string key, string body) =>
        JsonSerializer.Deserialize<StockReply>(await RunAsync(script, new { url, key, body }), JsonSerializerOptions.Web);

    private static async Task<ProcessStartInfo> PrepareAsync(string script, object settings)
    {
        var source = Packages.Read(script);
        var path = await CacheAsync(script, source, () => Task.FromResult(source));
        return new ProcessStartInfo("node", [path]) { Environment = { ["SETTINGS"] = JsonSerializer.Serialize(settings) } };
    }

    // Node resolves imports from a script's own folder, so scripts are copied beside node_modules.
    // Checkouts share that folder, hence a name for each version and a write that is all or nothing.
    private static async Task<string> CacheAsync(string name, string version, Func<Task<string>> produce)
    {
        var path = Path.Combine(await Packages.InstallAsync(null, CancellationToken.None), $"{NpmPackages.Fingerprint(version)}-{name}");
        if (!File.Exists(path))
        {
            var partial = $"{path}.{Guid.NewGuid():N}";
            await File.WriteAllTextAsync(partial, await produce());
            File.Move(partial, path, overwrite: true);
        }

        return path;
    }

    [GeneratedRegex(@"Listening on (http://\S+)")]
    private static partial Regex Listening();
}

/// <summary>What a stock client got. <paramref name="Receipt"/> is the receipt header as that client decodes it.</summary>
internal sealed record StockReply(int Status, string Body, JsonElement? Receipt);

/// <summary>A running script. <see cref="Url"/> is its origin, with no final slash.</summary>
internal sealed class NodeServer(ChildProcess process, string url) : IAsyncDisposable
{
    public string Url => url;

    public string Output => process.Output;

    public ValueTask DisposeAsync() => process.DisposeAsync();
}
