using System.Diagnostics;
using Tollgate.App;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;

namespace Tollgate.Benchmarks;

internal sealed class LeadScenario() : LeadSearchScenario("leads", 100_000, targetMs: 20);

internal sealed class MillionLeadScenario() : LeadSearchScenario("leads-million", 1_000_000, targetMs: 100);

/// <summary>Imports a CSV of generated profiles and searches them over HTTP, one call at a time. The price is 0, so settlement is not in the figures.</summary>
internal abstract class LeadSearchScenario(string name, int profiles, int targetMs) : IScenario
{
    private const int Searches = 1200;

    public string Name => name;

    public async Task RunAsync(Bench bench)
    {
        await using var chain = await TestChain.StartAsync();
        using var stall = await Stall.OpenAsync(chain);
        var csv = Path.Combine(stall.Folder, "leads.csv");
        File.WriteAllLines(csv, LeadSample.Generate(profiles)
            .Select(lead => $"{lead.Username},{lead.FullName},{lead.Followers},{lead.Category},\"{lead.Bio}\",{lead.PublicEmail},{lead.Gender},{lead.Country},{lead.City}")
            .Prepend("username,name,followers,category,bio,email,gender,country,city"));

        await using var store = new SqliteStore(stall.Folder);
        using var desk = new LeadDesk(new ToolStorage(() => store), TimeProvider.System);
        await using var file = File.OpenRead(csv);
        var started = Stopwatch.GetTimestamp();
        var imported = await desk.ImportAsync(file, new(), add: false, default);
        bench.Report.Add($"Importing {imported.Total:N0} profiles ({file.Length / 1e6:0} MB of CSV), s", Stopwatch.GetElapsedTime(started).TotalSeconds);
        bench.Report.Add($"- peak memory of the importer, {profiles:N0}, MB", Process.GetCurrentProcess().PeakWorkingSet64 / 1e6);

        await using var server = await bench.StartOursAsync(stall, ("Tollgate__Tools__SearchLeads__Price", "0"));
        var shop = new ShopClient(server.Url.GetLeftPart(UriPartial.Authority));
        bench.Report.Add($"- an instance's first search of {profiles:N0}, ms", await TimeAsync(shop, "query=yoga", finds: true));

        var times = new List<(string Kind, double Ms)>();
        foreach (var (kind, query, finds) in Mix().Take(Searches))
        {
            times.Add((kind, await TimeAsync(shop, query, finds)));
        }

        bench.Report.Add($"- search of {profiles:N0}, median ms", times.Select(time => time.Ms).Median());
        bench.Report.Add($"- search of {profiles:N0}, p95 ms", P95(times), target: Target.AtMost(targetMs));
        foreach (var kind in times.GroupBy(time => time.Kind))
        {
            bench.Report.Add($"- - {kind.Key}, {profiles:N0}, p95 ms", P95([.. kind]));
        }
    }

    private static double P95(List<(string Kind, double Ms)> times) => times.Select(time => time.Ms).Order().ElementAt(times.Count * 95 / 100);

    private static async Task<double> TimeAsync(ShopClient shop, string query, bool finds)
    {
        var asked = Stopwatch.GetTimestamp();
        var reply = await shop.GetAsync($"/v1/search?{query}");
        var ms = Stopwatch.GetElapsedTime(asked).TotalMilliseconds;
        return reply.Status == 200 && reply["count"] != "0" == finds ? ms : throw new InvalidOperationException($"{query} gave a wrong answer: {reply}");
    }

    private IEnumerable<(string Kind, string Query, bool Finds)> Mix()
    {
        var random = new Random(1);
        foreach (var lead in LeadSample.Generate(profiles))
        {
            var (trade, category) = (lead.Bio[..lead.Bio.IndexOf(" in ", StringComparison.Ordinal)], Uri.EscapeDataString(lead.Category));
            yield return ("filters only", $"category={category}&country={lead.Country}&min_followers={lead.Followers / 2}&max_followers={lead.Followers * 2}", true);
            yield return ("filters only", $"city={lead.City}&gender={lead.Gender}&has_email=true&limit=100", true);
            yield return ("keywords", $"query={trade}&limit=50", true);
            yield return ("keywords", $"query={trade.Split(' ')[0]} {lead.City}", true);
            yield return ("keywords and filters", $"query={trade}&country={lead.Country}&gender={lead.Gender}&min_followers=10000", true);
            yield return ("a name", $"query={(random.Next(2) == 0 ? lead.FullName : lead.FullName.Split(' ')[0])}", true);

            // Every bio has these words, and no profile has both trades.
            yield return ("words in every profile", $"query={random.GetItems(["in", "real person", "person real"], 1)[0]}&country={lead.Country}", true);
            yield return ("common words that find nobody", $"query=coach reviewer&gender={lead.Gender}", false);
        }
    }
}
