using Tollgate.Harness;

namespace Tollgate.Benchmarks;

/// <summary>The requests that reached storage and the node.</summary>
internal sealed record Traffic(string[] Storage, string[] Rpc)
{
    public int Count => Storage.Length + Rpc.Length;

    public override string ToString() => string.Join(", ", Storage.Concat(Rpc).CountBy(name => name).Select(pair => $"{pair.Value} {pair.Key}"));
}

/// <summary>What some calls caused before their last answer, and after it.</summary>
internal sealed record Trips(Traffic Before, Traffic After);

/// <summary>Counts round trips through a proxy in front of storage and a tap in front of the node.</summary>
internal sealed class RoundTrips(StorageProxy storage, HttpTap node)
{
    private static readonly string[] Tables = ["payments", "holds", "receipts", "relay", "due"];

    // A hold outlives its payment by a second.
    private static readonly TimeSpan Aftermath = TimeSpan.FromSeconds(1.5);

    /// <summary>Takes the middle one of seven tries, which leaves out those that met a run of the timer.</summary>
    public async Task<Trips> CountAsync(Func<Task<LoadResult>> call)
    {
        (await call()).Whole();
        await Task.Delay(Aftermath);
        var tries = new List<Trips>();
        for (var i = 0; i < 7; i++)
        {
            storage.ClearRequests();
            node.ClearRequests();
            (await call()).Whole();
            var before = Seen(0, 0);
            await Task.Delay(Aftermath);
            tries.Add(new Trips(before, Seen(before.Storage.Length, before.Rpc.Length)));
        }

        return tries.OrderBy(trips => trips.Before.Count + trips.After.Count).ElementAt(3);
    }

    private static string Describe(StorageRequest request) =>
        $"{request.Method} {Array.Find(Tables, table => request.Target.Contains(table, StringComparison.Ordinal)) ?? "other"}";

    private static string Describe(TappedRequest request) => request.Body.StartsWith('[') ? "batch" : request.Method;

    private Traffic Seen(int storageFrom, int rpcFrom) =>
        new([.. storage.Requests.Skip(storageFrom).Select(Describe)], [.. node.Requests.Skip(rpcFrom).Select(Describe)]);
}
