using System.Net.Http.Json;
using Tollgate.Harness;

namespace Tollgate.Tests;

/// <summary>The published app under the stand-in host, with the real chain and Azurite as its ledger.</summary>
public sealed class WorkerShop : IAsyncLifetime
{
    internal string Folder { get; private set; }

    internal Scene Scene { get; private set; }

    internal StandInUpstream Upstream { get; private set; }

    internal FunctionsHost Host { get; private set; }

    internal static HttpRequestMessage Scan(string text = "hello", string query = "") =>
        new(HttpMethod.Post, $"/v1/scan/output{query}") { Content = JsonContent.Create(new { text }) };

    public async Task InitializeAsync()
    {
        var publishing = PublishedWorker.AppAsync();
        Scene = await Scene.StartAsync(LedgerKind.Azurite);
        Upstream = await StandInUpstream.StartAsync(Scene);
        Folder = await publishing;
        Host = Scene.Own(await FunctionsHost.StartAsync(Folder, Scene.Environment()));
    }

    public Task DisposeAsync() => Scene?.DisposeAsync().AsTask() ?? Task.CompletedTask;
}

[CollectionDefinition(nameof(WorkerShop))]
public sealed class OnTheWorker : ICollectionFixture<WorkerShop>;
