using System.Text.Json;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Simulation;

internal sealed record ToolInput(string Text)
{
    /// <summary>Not public, so it is no part of the request's hash.</summary>
    internal Request Request { get; init; }
}

/// <summary>Logs each run and gives each a result of its own, so that a buyer's answer names the run that made it.</summary>
internal sealed class SimulatedTool(World world, bool settleFirst) : CallerTool<ToolInput, ToolReply<string>>
{
    public const double TimeLimit = 5;

    public override string Name => settleFirst ? "costly" : "plain";

    public override string Description => "A simulated tool.";

    public override decimal Price => 0.001m;

    public override TimeSpan Timeout => TimeSpan.FromSeconds(TimeLimit);

    public override bool SettleFirst => settleFirst;

    public static string Read(ToolResult result) => JsonSerializer.Deserialize<string>(result.Body).TrimEnd();

    /// <summary>Takes a run's time, and says whether it is to throw. It ignores cancellation, as a careless tool would.</summary>
    public static async Task<bool> WorkAsync(Fate fate, Instance instance, string name)
    {
        await instance.Strand.SleepAsync(fate.Strikes(Fault.ToolOverruns, 0.08, name) ? fate.Between(TimeLimit, 3 * TimeLimit) : fate.Between(0, fate.Pick(0.01, 0.5, 4)));
        return fate.Strikes(Fault.ToolThrows, 0.12, name);
    }

    public override async Task<ToolReply<string>> RunAsync(ToolInput input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        var (fate, request) = (world.Fate, input.Request);
        var run = new ToolRun(request, fate.Now, $"result {world.History.Runs.Count} of {request.Order.Name}");
        world.History.Runs.Add(run);
        fate.Note($"{request.Name} runs the tool for {run.Result}");
        using var overrun = cancellationToken.Register(() => run.End(fate.Now, failed: true));
        var throws = await WorkAsync(fate, request.Instance, request.Name);
        run.End(fate.Now, throws);
        toolCall.Charge(toolCall.Price - new Usd(request.Order.Unused).Dollars);
        toolCall.DepositTo = request.Order.DepositTo;
        return throws ? throw new InvalidOperationException("The simulated tool broke.")
            : request.Order.Streams ? SimulatedStream.Of(fate, request.Instance, run.Result)
            : new(run.Result.PadRight(fate.Strikes(Fault.LargeResult, 0.25, request.Name) ? PaymentBook.MaxInlineBytes : 0));
    }
}
