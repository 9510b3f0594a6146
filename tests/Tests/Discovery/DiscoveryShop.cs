using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Gate;
using Tollgate.Harness;

namespace Tollgate.Tests;

/// <summary>A shop to which a seller has added a few tools.</summary>
public sealed class DiscoveryShop : IAsyncLifetime
{
    public static readonly string Proof = "0x" + new string('a', 130);

    internal Scene Scene { get; private set; }

    internal TestShop Shop { get; private set; }

    internal SeasonalTool Seasonal { get; } = new();

    public async Task InitializeAsync()
    {
        Scene = await Scene.StartAsync();
        (Scene.Settings["Shop:Name"], Scene.Settings["Shop:OwnershipProofs"]) = ("Harbour", Proof);
        (Scene.Settings["Tools:TideTable:Price"], Scene.Settings["Tools:Costly:Price"]) = ("0.03170", "0");
        Shop = await OpenAsync(Scene, Seasonal);
    }

    public async Task DisposeAsync() => await Scene.DisposeAsync();

    internal static Task<TestShop> OpenAsync(Scene scene, SeasonalTool seasonal = null) => scene.OpenAsync(
        services => services.AddSingleton<Tool, TideTool>().AddSingleton<Tool, BulkyTool>().AddSingleton<Tool>(seasonal ?? new()), typeof(TideFunctions));
}

internal sealed record TideInput([Description("The harbour's name.")] string Port, [Range(1, 7)] int Days = 1, string[] Kinds = null, TideOutput Near = null);

internal sealed record TideOutput(string Port, int Days);

internal class TideTool : Tool<TideInput, TideOutput>
{
    public override string Name => "tide_table";

    public override string Description => "Gives the tides of a port.";

    public override decimal Price => 0.5m;

    public override Task<TideOutput> RunAsync(TideInput input, CancellationToken cancellationToken) => Task.FromResult(new TideOutput(input.Port, input.Days));
}

internal sealed class SeasonalTool : TideTool
{
    public bool InSeason { get; set; }

    public override string Name => "seasonal";

    public override bool IsAvailable => InSeason;
}

internal sealed record Four<T>(T North, T East, T South, T West);

internal sealed record BulkyInput([RegularExpression("^[0-9]+$")] string Code, Four<Four<Four<Four<string>>>> Grid = null);

/// <summary>Its schemas are many times the size of a header, and it has no function.</summary>
internal sealed class BulkyTool : Tool<BulkyInput, BulkyInput>
{
    public override string Name => "bulky";

    public override string Description => "Returns its grid.";

    public override decimal Price => 0.002m;

    public override Task<BulkyInput> RunAsync(BulkyInput input, CancellationToken cancellationToken) => Task.FromResult(input);
}

internal sealed class TideFunctions(PaymentGate gate)
{
    [Function(nameof(Tides))]
    public Task<IResult> Tides([HttpTrigger(AuthorizationLevel.Anonymous, "get", "post", "options", Route = "v1/tides")] HttpRequest request) => gate.HandleAsync<TideTool>(request);
}
