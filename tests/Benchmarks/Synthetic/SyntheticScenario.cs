using System.Diagnostics;
using System.Net.Http.Json;
using Tollgate.Harness;

namespace Tollgate.Benchmarks;

/// <summary>10,000 rows of 10 fields from a server, to the last byte. The tool is made free, so that no settlement is timed.</summary>
internal sealed class SyntheticScenario : IScenario
{
    private static readonly string[] Types = ["uuid", "full_name", "email", "phone", "street_address", "city", "country", "birth_date", "company", "price"];

    public string Name => "synthetic";

    public async Task RunAsync(Bench bench)
    {
        await using var chain = await TestChain.StartAsync();
        using var stall = await Stall.OpenAsync(chain);
        await using var server = await bench.StartOursAsync(stall, ("Tollgate__Tools__DatagenGenerate__Price", "0"));
        using var client = new HttpClient { BaseAddress = server.Url };

        bench.Report.Add("Synthetic data, 10,000 rows of 10 fields, ms: a new server's first call", await TimeAsync(client, "json"));
        foreach (var format in new[] { "json", "jsonl", "csv" })
        {
            List<double> times = [];
            while (times.Count < 7)
            {
                times.Add(await TimeAsync(client, format));
            }

            bench.Report.Add($"- {format}, median of {times.Count}", times.Median(), target: Target.AtMost(1000));
        }

        bench.Report.Add("- the server's peak MB", server.PeakMegabytes);
    }

    private static async Task<double> TimeAsync(HttpClient client, string format)
    {
        var started = Stopwatch.GetTimestamp();
        using var response = await client.PostAsJsonAsync("/api/v1/generate", new { schema_fields = Types.Select(type => new { name = type, type }), count = 10_000, output_format = format });
        response.EnsureSuccessStatusCode();
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }
}
