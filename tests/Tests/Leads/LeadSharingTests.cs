using System.CommandLine;
using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using Microsoft.Data.Sqlite;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Tools;
using static Tollgate.Tests.LeadShop;

namespace Tollgate.Tests;

public sealed class LeadSharingTests
{
    private const string List = """{"jsonrpc":"2.0","id":1,"method":"tools/list"}""";
    private const string Call = """{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"search_leads","arguments":{"demo":true}}}""";

    [Fact]
    public async Task The_tool_is_nowhere_without_data_and_on_every_surface_with_the_first_request_after_an_import()
    {
        await using var scene = await StartAsync();
        (string Path, string Body, string Sign)[] surfaces =
        [
            ("/v1/search", null, "accepts"), ("/entrypoints/search_leads/invoke", "{}", "accepts"), ("/openapi.json", null, "search_leads"), ("/", null, "search_leads"),
            ("/.well-known/ai-tool/search-leads.json", null, "min_followers"), ("/mcp", List, "search_leads"), ("/mcp", Call, "sample_ana"),
        ];
        var shops = await Task.WhenAll(surfaces.Select(_ => scene.OpenAsync()));

        Assert.All(await ShownAsync(), Assert.False);
        Assert.Equal(401, (await shops[0].PostAsync("/ops/leads", Profiles)).Status);
        await OperateAsync(shops[0], HttpMethod.Post, file: Profiles);
        Assert.All(await ShownAsync(), Assert.True);

        Task<bool[]> ShownAsync() => Task.WhenAll(surfaces.Zip(shops, async (surface, shop) =>
            (await ShopClient.SendAsync(shop.Request(surface.Path, surface.Body, ("Accept", "text/html, application/json, text/event-stream")))).Text.Contains(surface.Sign)));
    }

    [Fact]
    public async Task A_person_is_removed_by_a_name_or_an_email_as_it_was_pasted()
    {
        await using var scene = await StartAsync();
        var shop = await scene.OpenAsync();
        await OperateAsync(shop, HttpMethod.Post, file: Profiles);
        string[] pasted = ["<zoe@example.com>", "mailto:ana@example.com", "\u200E@sample_yoga\u200B", "sample.kenji;samplehiker"];

        var reply = await OperateAsync(shop, HttpMethod.Delete, $"?username={Uri.EscapeDataString(string.Join(',', pasted))}");

        Assert.Equal(("5", "0"), (reply["removed"], reply["total"]));
    }

    [Fact]
    public async Task Changes_are_whole_and_reach_other_instances_and_a_removal_lasts()
    {
        await using var scene = await StartAsync();
        scene.Settings["Tools:SearchLeads:Price"] = "0";
        var (one, other) = (await scene.OpenAsync(), await scene.OpenAsync());
        await OperateAsync(one, HttpMethod.Post, file: Profiles);
        Assert.Equal("ana kenji zoe yoga hiker", await EveryoneAsync());
        Assert.Contains("Exemplo", StoredText(scene));

        Assert.Equal(400, (await OperateAsync(one, HttpMethod.Post, file: "username,followers\nsample_new,1\nsample_bad,lots")).Status);
        Assert.Equal(400, (await OperateAsync(one, HttpMethod.Post, "?add=true", "username\nsample_new")).Status);
        var removed = await Task.WhenAll(OperateAsync(one, HttpMethod.Delete, "?email=ANA@example.com"), OperateAsync(other, HttpMethod.Delete, "?username=@Sample_Zoe"));
        Assert.All(removed, reply => Assert.Equal("1", reply["removed"]));
        Assert.Equal("kenji yoga hiker", await EveryoneAsync());
        Assert.DoesNotMatch("(?i)exempl|sample_ana|sample_zoe|grossmann", StoredText(scene));

        var added = await OperateAsync(one, HttpMethod.Post, "?mode=add", "username,followers\nsample_ana,5\nsample_new,1\nsample_new,70k\nSAMPLE_YOGA,60k");
        Assert.Equal(("2", "4", 2), (added["imported"], added["total"], added.Json["notes"].AsArray().Count));
        Assert.Equal("new YOGA kenji hiker", await EveryoneAsync());

        using var output = new StringWriter();
        var command = new LeadsCommand(scene.Configuration, () => new MemoryStream(Encoding.Unicode.GetBytes(Profiles)));
        Assert.Equal(0, await command.Parse("import -").InvokeAsync(new InvocationConfiguration { Output = output }));
        Assert.Contains("\"imported\":3", output.ToString());
        Assert.Equal("kenji yoga hiker", await EveryoneAsync());

        await OperateAsync(one, HttpMethod.Delete, "?username=sample.kenji,sample_yoga&username=samplehiker");
        Assert.StartsWith("404", await EveryoneAsync());
        Assert.DoesNotContain("search_leads", (await other.GetAsync("/llms.txt")).Text);

        async Task<string> EveryoneAsync() => Names(await other.GetAsync("/v1/search"));
    }

    [Fact]
    public async Task A_file_larger_than_a_blob_comes_back_whole_and_what_a_dead_writer_left_is_deleted()
    {
        await using var scene = await StartAsync();
        await using var store = new SqliteStore(scene.Settings["Ledger:Path"]);
        var storage = new ToolStorage(() => store);
        var (archive, content) = (new LeadArchive(storage), new byte[StoreLimits.MaxBlobBytes + 100]);
        RandomNumberGenerator.Fill(content.AsSpan(^200..));
        var edition = new Edition("dead", 1, 0, 1, 0, false, DateTimeOffset.UtcNow);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => archive.TryPublishAsync(edition, new MemoryStream(content), new CancellationToken(canceled: true)));
        await storage.Open("leads").PutBlobAsync("dead.0", new byte[1], default);
        Assert.Null(await storage.Open("other").GetBlobAsync("dead.0", default));
        Assert.Null(await archive.CurrentAsync(default));

        Assert.True(await archive.TryPublishAsync(edition with { Id = "live" }, new MemoryStream(content), default));
        Assert.False(await archive.TryPublishAsync(edition with { Id = "late" }, new MemoryStream(content), default));
        using var copy = await archive.DownloadAsync(await archive.CurrentAsync(default), default);
        copy.Content.Position = 0;
        Assert.Equal(SHA256.HashData(content), SHA256.HashData(copy.Content));
        Assert.Null(await storage.Open("leads").GetBlobAsync("dead.0", default));
    }

    /// <summary>Every blob in the ledger, unpacked.</summary>
    private static string StoredText(Scene scene)
    {
        using var ledger = new SqliteConnection($"Data Source={Path.Combine(scene.Settings["Ledger:Path"], SqliteSession.FileName)};Pooling=False");
        ledger.Open();
        using var blobs = ledger.Command("SELECT content FROM blobs").ExecuteReader();
        var text = "";
        while (blobs.Read())
        {
            text += new StreamReader(new GZipStream(new MemoryStream((byte[])blobs[0]), CompressionMode.Decompress), Encoding.Latin1).ReadToEnd();
        }

        return text;
    }
}
