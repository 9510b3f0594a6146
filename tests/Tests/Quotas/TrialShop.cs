using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Gate;
using Tollgate.Harness;

namespace Tollgate.Tests.Quotas;

internal sealed record RowsInput([Range(1, 10_000)] int Count = 1, bool Demo = false);

internal sealed record RowsOutput(bool Trial, string UpstreamKey);

/// <summary>Offers every free way in, and holds a trial to 100 rows.</summary>
internal sealed class RowsTool(Probe probe) : CallerTool<RowsInput, RowsOutput>
{
    public override string Name => "rows";

    public override string Description => "Says how it was called.";

    public override decimal Price => 0.001m;

    public override Access Access => Access.AnyOf(
        Access.Demo(5, TimeSpan.FromHours(1)),
        Access.FreeKey(3, new Dictionary<string, int> { ["max_rows"] = 100 }),
        Access.OwnKey("X-Upstream-Key", "[0-9a-z-]{40,}"),
        Access.Paid);

    public override void Check(RowsInput input) => _ = input.Count == 13 ? throw new ToolException("Not 13.", 400) : 0;

    public override async Task<RowsOutput> RunAsync(RowsInput input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        await probe.WhileRunning(cancellationToken);
        return toolCall.IsTrial && input.Count > 100 ? throw new ToolException("A trial gives at most 100 rows.") : new(toolCall.IsTrial, toolCall.UpstreamKey);
    }
}

internal sealed class RowsFunctions(PaymentGate gate)
{
    [Function("rows")]
    public Task<IResult> Rows([HttpTrigger(AuthorizationLevel.Anonymous, "get", "post")] HttpRequest request) => gate.HandleAsync<RowsTool>(request);
}

internal static class TrialShop
{
    public const string AddressHeader = "X-Forwarded-For";

    /// <summary>Starts at the next midnight, so that no window ends during a test.</summary>
    public static ShiftedClock NewClock() => new() { Shift = TimeSpan.FromDays(1) - DateTime.UtcNow.TimeOfDay + TimeSpan.FromSeconds(1) };

    public static Task<TestShop> OpenAsync(Scene scene, TimeProvider clock)
    {
        scene.Settings["RateLimit:ClientAddressHeader"] = AddressHeader;
        return scene.OpenAsync(services => services.AddSingleton<Tool, RowsTool>().AddSingleton(clock), typeof(RowsFunctions));
    }

    /// <summary>All that an embedded ledger has on disk, and the log.</summary>
    public static string Traces(this Scene scene) => scene.Logs + string.Concat(Directory.EnumerateFiles(scene.Settings["Ledger:Path"], "*", SearchOption.AllDirectories)
        .Where(path => !path.EndsWith("-shm", StringComparison.Ordinal))
        .Select(path =>
        {
            using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite), System.Text.Encoding.Latin1);
            return reader.ReadToEnd();
        }));
}
