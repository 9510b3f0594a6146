using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;

namespace Tollgate.Harness;

/// <summary>Counts the runs of the probe tools on all of a scene's instances, and lets a test act in the middle of one.</summary>
internal sealed class Probe
{
    private int _runs;

    public int Runs => _runs;

    public Func<CancellationToken, Task> WhileRunning { get; set; } = _ => Task.CompletedTask;

    public TimeSpan Timeout { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>The rule of <see cref="ScriptedTool"/>, on instances opened afterwards.</summary>
    public Access Access { get; set; }

    /// <summary>Whether <see cref="ScriptedTool"/> is paid before it runs.</summary>
    public bool SettleFirst { get; set; }

    /// <summary>Ends a run of <see cref="ScriptedTool"/>. Returning null keeps its usual answer.</summary>
    public Func<ToolCall, ToolReply<ProbeOutput>> Script { get; set; }

    public async Task<ProbeOutput> RunAsync(ProbeInput input, CancellationToken cancellationToken)
    {
        var run = Interlocked.Increment(ref _runs);
        await WhileRunning(cancellationToken);
        return new ProbeOutput(string.Concat(Enumerable.Repeat(input.Text, input.Times)), run);
    }
}

internal sealed record ProbeInput(string Text, [Range(1, 1_000_000)] int Times = 1);

internal sealed record ProbeOutput(string Text, int Run);

internal class ProbeTool(Probe probe) : Tool<ProbeInput, ProbeOutput>
{
    public override string Name => "probe";

    public override string Description => "Repeats its text.";

    public override decimal Price => 0.001m;

    public override TimeSpan Timeout => probe.Timeout;

    public override Task<ProbeOutput> RunAsync(ProbeInput input, CancellationToken cancellationToken) => probe.RunAsync(input, cancellationToken);
}

internal sealed class CostlyTool(Probe probe) : ProbeTool(probe)
{
    public override string Name => "costly";

    public override bool SettleFirst => true;
}

internal sealed class SecretTool(Probe probe) : ProbeTool(probe)
{
    public override string Name => "secret";

    public override bool ResultIsSecret => true;
}

internal sealed class MeteredTool(Probe probe) : ProbeTool(probe)
{
    public override string Name => "metered";

    public override decimal PriceFor(ProbeInput input, decimal price) => price * input.Times;

    public override decimal? MaxPrice(decimal price) => price * 1_000_000;

    public override void Check(ProbeInput input)
    {
        if (input.Text == "forbidden")
        {
            throw new ToolException("text is not sold here. Send another.", 404) { Field = "text", Code = "NOT_SOLD" };
        }
    }
}

internal sealed class UnconfiguredTool(Probe probe) : ProbeTool(probe)
{
    public override string Name => "unconfigured";

    public override bool IsAvailable => false;
}

/// <summary>Each tool at the route of its name.</summary>
internal sealed class ProbeFunctions(PaymentGate gate)
{
    [Function("probe")]
    public Task<IResult> Probe([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options")] HttpRequest request) => gate.HandleAsync<ProbeTool>(request);

    [Function("costly")]
    public Task<IResult> Costly([HttpTrigger(AuthorizationLevel.Anonymous, "post")] HttpRequest request) => gate.HandleAsync<CostlyTool>(request);

    [Function("secret")]
    public Task<IResult> Secret([HttpTrigger(AuthorizationLevel.Anonymous, "post")] HttpRequest request) => gate.HandleAsync<SecretTool>(request);

    [Function("metered")]
    public Task<IResult> Metered([HttpTrigger(AuthorizationLevel.Anonymous, "post")] HttpRequest request) => gate.HandleAsync<MeteredTool>(request);

    [Function("scripted")]
    public Task<IResult> Scripted([HttpTrigger(AuthorizationLevel.Anonymous, "post")] HttpRequest request) => gate.HandleAsync<ScriptedTool>(request);

    [Function("unconfigured")]
    public Task<IResult> Unconfigured([HttpTrigger(AuthorizationLevel.Anonymous, "post")] HttpRequest request) => gate.HandleAsync<UnconfiguredTool>(request);
}
