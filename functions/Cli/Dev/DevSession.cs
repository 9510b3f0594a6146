using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.App;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>One run of <c>tollgate dev</c>, from the first install to the last child stopped.</summary>
internal sealed class DevSession(TextWriter output, CancellationToken stop)
{
    private const int SampleLeads = 2000;

    private static readonly Amount DemoFunds = new(100_000_000);

    public Task RunShopAsync(Uri url, int chainPort) => RunAsync(chainPort, async (chain, folder) =>
    {
        var origin = url.GetLeftPart(UriPartial.Authority);
        var environment = new ConfigurationBuilder().AddEnvironmentVariables().Build();
        try
        {
            var settings = DevSettings.Build(environment, origin, chain.RpcUrl, Path.Combine(folder, "ledger"));
            var functions = new FunctionTable([.. FunctionTable.AppClasses, typeof(DemoWalletFunctions)]);
            await using var app = ShopHost.Build(origin, settings, services => services.AddSingleton(DemoWalletFunctions.Wallet), functions);
            await app.Services.GetRequiredService<LeadDesk>().ImportSampleAsync(LeadSample.Generate(SampleLeads), stop);
            await app.StartAsync(stop);
            Announce(chain, $"Tollgate is running at {origin}. Ctrl+C stops it and forgets everything.{Environment.NewLine}To try the tools in a browser, open {origin}/", origin, folder);
            await WaitAsync(chain.Exited, "The chain node", app.Lifetime.ApplicationStopping);
            await app.StopAsync(CancellationToken.None);
        }
        catch (Exception error) when (error is SettingsException or IOException)
        {
            throw new DevException(error.Message, error);
        }
    });

    public Task RunServicesAsync(int chainPort) => RunAsync(chainPort, async (chain, folder) =>
    {
        await using var storage = await DevStorage.StartAsync(defaultPorts: true, output, stop);
        var next = $"Azurite is on ports {string.Join(", ", DevStorage.DefaultPorts)}. Copy local.settings.sample.json to local.settings.json and run `func start`.";
        Announce(chain, next, $"http://127.0.0.1:{DevCommand.DefaultAppPort}", folder);
        await WaitAsync(Task.WhenAny(chain.Exited, storage.Exited), "The chain node or Azurite", CancellationToken.None);
    });

    private async Task RunAsync(int chainPort, Func<DevChain, string, Task> run)
    {
        await using var chain = await DevChain.StartAsync(new DevChainOptions { Port = chainPort, Progress = output }, stop);
        await chain.MintAsync(DevAccount.Buyer.Address, DemoFunds.Units);
        var folder = Directory.CreateTempSubdirectory("tollgate-dev-");
        try
        {
            await run(chain, folder.FullName);
        }
        finally
        {
            try
            {
                folder.Delete(recursive: true);
            }
            catch (IOException error)
            {
                output.WriteLine($"Could not remove {folder.FullName}: {error.Message}");
            }
        }
    }

    private void Announce(DevChain chain, string status, string origin, string folder) => output.WriteLine($"""

        Chain        {chain.RpcUrl} (private; clients see Base Sepolia, {DevChain.Usdc.Network})
        Seller       {DevAccount.Seller.Address}
        Demo wallet  {DevAccount.Buyer.Address} with {DemoFunds.ToTokens(DevChain.Usdc.Decimals)} test USDC

        {status}
        To pay for a call, paste this into another terminal:

          {DemoCommand.For(origin, chain.RpcUrl, folder)}
        """);

    private async Task WaitAsync(Task childExited, string child, CancellationToken appStopping)
    {
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(stop, appStopping);
        var stopped = Task.Delay(Timeout.Infinite, stopping.Token);
        await Task.WhenAny(stopped, childExited);

        // A terminal sends Ctrl+C to the children too, and they may act on it first.
        if (await Task.WhenAny(stopped, Task.Delay(TimeSpan.FromSeconds(1), CancellationToken.None)) != stopped)
        {
            throw new DevException($"{child} stopped unexpectedly. Run `dev` again.");
        }
    }
}
