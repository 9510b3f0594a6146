using System.Diagnostics;
using System.Text;
using Tollgate.Harness;
using Tollgate.Ledger;

namespace Tollgate.Benchmarks;

/// <summary>Prepaid streams from a stand-in upstream: the wait for the first token beside asking it directly, and the memory of many at once.</summary>
internal sealed class ChatScenario : IScenario
{
    private const int Calls = 500;
    private const int Streams = 500;

    // About 500 tokens.
    private static readonly string Body =
        $$"""{"stream":true,"max_tokens":500,"messages":[{"role":"user","content":"{{string.Concat(Enumerable.Repeat("The build passed, and the report is attached. ", 50))}}"}]}""";

    public string Name => "chat";

    public async Task RunAsync(Bench bench)
    {
        await using var chain = await TestChain.StartAsync();
        await using var upstream = await StandInUpstream.StartAsync();
        using var stall = await Stall.OpenAsync(chain);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var (keys, settings) = (await OpenAccountsAsync(stall), new Dictionary<string, string>());
        upstream.ListIn(settings);
        await using var server = await bench.StartOursAsync(stall, [.. settings.Select(setting => ($"Tollgate__{setting.Key.Replace(":", "__")}", setting.Value))]);
        var (ours, direct) = (new Uri(server.Url, "/v1/chat/completions"), new Uri($"{upstream.BaseUrl}/chat/completions"));

        List<(double Ours, double Direct)> waits = [];
        for (var i = 0; i < 2 * Calls; i++)
        {
            waits.Add((await FirstTokenAsync(ours), await FirstTokenAsync(direct)));
        }

        var warm = waits[Calls..];
        bench.Report.Add("Added to the first token of a prepaid chat, ms", warm.Select(wait => wait.Ours).Median() - warm.Select(wait => wait.Direct).Median(), target: Target.AtMost(5));

        var resume = new TaskCompletionSource();
        upstream.Script = _ => new() { Words = [.. Enumerable.Repeat(" word", 200)], StallAfter = 100, Resume = resume.Task };
        var open = await Task.WhenAll(Enumerable.Range(0, Streams).Select(i => BeginAsync(ours, keys[i % keys.Length])));
        bench.Report.Add("Streams open at once", upstream.Open, target: Target.Exactly(Streams));
        resume.SetResult();
        await Task.WhenAll(open.Select(FinishAsync));
        bench.Report.Add("- peak memory, MB", server.PeakMegabytes, target: Target.AtMost(400));

        async Task<double> FirstTokenAsync(Uri url)
        {
            var started = Stopwatch.GetTimestamp();
            var reader = await BeginAsync(url, keys[0]);
            var wait = Stopwatch.GetElapsedTime(started).TotalMilliseconds;
            await FinishAsync(reader);
            return wait;
        }

        async Task<StreamReader> BeginAsync(Uri url, string key)
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, url) { Content = new StringContent(Body, Encoding.UTF8, "application/json"), Headers = { Authorization = new("Bearer", key) } };
            var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
            var reader = new StreamReader(await response.EnsureSuccessStatusCode().Content.ReadAsStreamAsync());
            await reader.ReadLineAsync();
            return reader;
        }
    }

    private static async Task FinishAsync(StreamReader reader)
    {
        using (reader)
        {
            if (!(await reader.ReadToEndAsync()).Contains("\"finish_reason\":\"stop\"", StringComparison.Ordinal))
            {
                throw new InvalidOperationException("A stream broke off.");
            }
        }
    }

    // An account may have only so many calls in flight.
    private static async Task<string[]> OpenAccountsAsync(Stall stall)
    {
        await using var store = new SqliteStore(stall.Folder);
        var book = new AccountBook(store, new EntryBook(store), TimeProvider.System);
        return await Task.WhenAll(Enumerable.Range(0, 20).Select(async _ => (await TestAccount.OpenAsync(book, 1000 * TestChain.OneDollar)).Key));
    }
}
