using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.App;
using Tollgate.Harness;
using Tollgate.Ledger;
using static Tollgate.Tests.McpCalls;

namespace Tollgate.Tests;

public class McpSseTests
{
    [Fact]
    public async Task A_large_reply_crosses_instances_and_a_closed_session_leaves_nothing()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["Tools:Probe:Price"] = "0";
        var (holder, other) = (await scene.OpenAsync(), await scene.OpenAsync());
        using var stream = await SseClient.OpenAsync(holder.Url);

        var accepted = await other.PostAsync(stream.Path, Call(arguments: """{"text":"é\n","times":400000}"""));
        var text = (string)JsonNode.Parse(await stream.NextAsync())["result"]["structuredContent"]["text"];
        stream.Dispose();

        Assert.Equal((202, string.Concat(Enumerable.Repeat("é\n", 400_000))), (accepted.Status, text));
        await Eventually.TrueAsync(async () => (await RowsAsync(other)).Count == 0);
        await Assert.AllAsync([stream.Path, "/sse", "/sse?sessionId=../x"], async path => Assert.Equal(404, (await other.PostAsync(path, Call())).Status));
        Assert.Equal(1, scene.Probe.Runs);
    }

    [Fact]
    public async Task Streams_are_bounded_in_number_and_in_time()
    {
        await using var scene = await Scene.StartAsync();
        var clock = new ShiftedClock();
        var shop = await scene.OpenAsync(services => services.AddSingleton<TimeProvider>(clock));
        var streams = await Task.WhenAll(Enumerable.Range(0, SseSeats.PerCaller).Select(_ => SseClient.OpenAsync(shop.Url)));

        Assert.Equal(429, (await shop.GetAsync("/sse")).Status);
        clock.Shift = SseMailboxes.Lifetime + TimeSpan.FromSeconds(1);

        await Assert.AllAsync(streams, async stream => Assert.Null(await stream.NextAsync()));
        Array.ForEach(streams, stream => stream.Dispose());
        Assert.Empty(await RowsAsync(shop));
        using var next = await SseClient.OpenAsync(shop.Url);
        Assert.Equal(202, (await shop.PostAsync(next.Path, List)).Status);
    }

    [Fact]
    public async Task A_dead_instances_session_takes_no_more_calls_and_is_swept_with_its_blobs()
    {
        await using var scene = await Scene.StartAsync();
        var clock = new ShiftedClock();
        var shop = await scene.OpenAsync(services => services.AddSingleton<TimeProvider>(clock));
        var (mailboxes, store) = (shop.Get<SseMailboxes>(), shop.Get<ILedgerStore>());
        var dead = (await mailboxes.OpenAsync()).Row.Id.Key;
        await mailboxes.PostAsync(dead, new byte[300_000]);
        var blob = $"sse-{(await RowsAsync(shop)).Single(key => key.Contains('.'))}";
        Assert.NotNull(await store.GetBlobAsync(blob, default));

        clock.Shift = SseMailboxes.Lease;
        Assert.Equal(404, (await shop.PostAsync($"/sse?sessionId={dead}", List)).Status);
        clock.Shift = SseMailboxes.Lifetime + (2 * SseMailboxes.Lease);
        var live = (await mailboxes.OpenAsync()).Row.Id.Key;
        for (var run = 0; run < 2 * Shards.All.Count; run++, clock.Shift += TimeSpan.FromSeconds(30))
        {
            await shop.RunTimerAsync();
        }

        Assert.Equal([live], await RowsAsync(shop));
        Assert.Null(await store.GetBlobAsync(blob, default));
    }

    private static async Task<List<string>> RowsAsync(TestShop shop) =>
        await Shards.All.ToAsyncEnumerable().SelectMany(shard => shop.Get<ILedgerStore>().ScanAsync(new RowRange(SseMailboxes.Table, shard), default)).Select(row => row.Id.Key).ToListAsync();
}
