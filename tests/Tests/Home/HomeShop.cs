using System.ComponentModel;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;

namespace Tollgate.Tests.Home;

/// <summary>One seller with two instances: one as <c>serve</c> runs it, and one with the demo wallet, where <c>awkward</c> has only its entrypoint.</summary>
public sealed class HomeShop : IAsyncLifetime
{
    public const string Awkward = "it's \"$(echo no)\" `x` \\ é </textarea><img src=x>\n&";

    internal Scene Scene { get; private set; }

    internal TestShop Shop { get; private set; }

    internal TestShop Demo { get; private set; }

    public async Task InitializeAsync()
    {
        Scene = await Scene.StartAsync(mining: Mining.Live);
        Scene.Settings["Settlement:WaitSeconds"] = "1";
        Scene.Settings["Tools:Secret:Price"] = "0.25";
        Scene.Settings["Tools:Probe:Price"] = "0";
        Shop = await Scene.OpenAsync(services => services.AddSingleton<Tool, AwkwardTool>(), typeof(AwkwardFunctions));
        Demo = await Scene.OpenAsync(services => services.AddSingleton<Tool, AwkwardTool>().AddSingleton(DemoWalletFunctions.Wallet), typeof(DemoWalletFunctions));
        await Scene.Chain.Node.MintAsync(DevAccount.Buyer.Address, TestChain.OneDollar);
    }

    public async Task DisposeAsync() => await Scene.DisposeAsync();

    internal sealed record AwkwardText([Description(Awkward)] string Text);

    private sealed class AwkwardTool : Tool<AwkwardText, AwkwardText>
    {
        public override string Name => "awkward";

        public override string Description => Awkward;

        public override decimal Price => 0.002m;

        public override AwkwardText Example => new(Awkward);

        public override Task<AwkwardText> RunAsync(AwkwardText input, CancellationToken cancellationToken) => Task.FromResult(input);
    }

    private sealed class AwkwardFunctions(PaymentGate gate)
    {
        [Function("awkward")]
        public Task<IResult> Get([HttpTrigger(AuthorizationLevel.Anonymous, "get")] HttpRequest request) => gate.HandleAsync<AwkwardTool>(request);
    }
}
