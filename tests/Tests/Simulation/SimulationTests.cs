using System.Globalization;
using Xunit.Abstractions;

namespace Tollgate.Tests.Simulation;

public sealed class SimulationTests(ITestOutputHelper output)
{
    private const string Variable = "TOLLGATE_SEEDS";
    private const int UsualSeeds = 300;
    private const int UsualBalanceSeeds = 100;
    private const int MaxTraces = 3;

    private static readonly string[] MustHappen =
    [
        .. Enum.GetNames<Fault>(), .. Enum.GetNames<Verdict>(), "replaced", "charged in a batch", "charged by a stranger and served", "refused, then charged and served",
        "served by another instance", "settled for a buyer who had gone", "charged again after a deep reorganization", "run again after a lease lapsed", "served by /settle",
    ];

    private static readonly string[] MustHappenToBalances =
        ["prepaid 200", "prepaid 402", "prepaid 500", "prepaid 503", "prepaid stream", "topped up", "unused part credited", "paid stream", "refunded", "credits filed"];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Every_seed_keeps_the_promises(bool balances)
    {
        var (usual, mustHappen) = balances ? (UsualBalanceSeeds, MustHappenToBalances) : (UsualSeeds, MustHappen);
        var seeds = Seeds(usual);
        var counts = new SortedDictionary<string, int>(StringComparer.Ordinal);
        var (summaries, reports) = (new List<string>(), new List<string>());
        foreach (var seed in seeds)
        {
            var world = new World(seed) { HasBalances = balances };
            if (world.Run() is [var breach, ..])
            {
                summaries.Add($"Seed {seed} breaks {breach.Promise}: {breach.Order} {breach.Detail}");
                reports.AddRange(summaries.Count <= MaxTraces ? ["", $"{Variable}={seed} replays this one. The end of its trace:", .. Tail(world, breach)] : []);
            }

            world.Fate.Counts.ToList().ForEach(count => counts[count.Key] = counts.GetValueOrDefault(count.Key) + count.Value);
            if (seeds.Count == 1)
            {
                world.Fate.Trace.ForEach(output.WriteLine);
            }
        }

        output.WriteLine(string.Join(", ", counts.Select(count => $"{count.Key} {count.Value}")));
        Assert.True(summaries.Count == 0, string.Join('\n', [.. summaries, .. reports]));
        Assert.All(seeds.Count >= usual ? mustHappen : [], what => Assert.True(counts.GetValueOrDefault(what) >= 3, $"Too few seeds reach \"{what}\"."));
    }

    [Fact]
    public void A_seed_runs_the_same_way_twice()
    {
        foreach (var seed in Enumerable.Range(1, 20))
        {
            var (first, second) = (new World(seed) { HasBalances = seed % 2 == 0 }, new World(seed) { HasBalances = seed % 2 == 0 });
            first.Run();
            second.Run();

            Assert.Equal(first.Fate.Trace, second.Fate.Trace);
            Assert.Equal(first.Fate.Scheduler.Steps, second.Fate.Scheduler.Steps);
        }
    }

    [Fact]
    public void Work_that_leaves_the_thread_fails_the_run()
    {
        var fate = new Fate(1);

        var error = Assert.Throws<InvalidOperationException>(() => fate.Scheduler.Run(fate.Outside, async () =>
        {
            var stranger = new Thread(() => fate.Outside.After(0, () => { }));
            stranger.Start();
            stranger.Join();
            await fate.Outside.SleepAsync(1);
        }));

        Assert.Contains("left the simulation's thread", error.Message);
    }

    /// <summary>The variable holds one seed, such as 17, or a range, such as 1-5000.</summary>
    private static List<int> Seeds(int usual)
    {
        var bounds = (Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } text ? text : $"1-{usual}").Split('-');
        return int.TryParse(bounds[0], CultureInfo.InvariantCulture, out var first) && int.TryParse(bounds[^1], CultureInfo.InvariantCulture, out var last) && first <= last
            ? [.. Enumerable.Range(first, last - first + 1)]
            : throw new FormatException($"{Variable} must be a seed, such as 17, or a range, such as 1-5000.");
    }

    private static IEnumerable<string> Tail(World world, Breach breach) =>
        world.Fate.Trace.Where(line => line.Contains(breach.Order ?? "", StringComparison.Ordinal) || line.Contains("undone", StringComparison.Ordinal)).TakeLast(60);
}
