using Microsoft.Extensions.DependencyInjection;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>The services of the app, the same under the Functions host and under <c>tollgate serve</c>.</summary>
internal static class Shop
{
    public static IServiceCollection AddShop(this IServiceCollection services) =>
        services.AddTollgate(typeof(ScanOutputTool).Assembly)
            .AddSingleton(_ => new FunctionTable(FunctionTable.AppClasses))

            // How tools are found and called.
            .AddDiscovery().AddMcp().AddSingleton<ToolManifests>().AddSingleton<HomePage>().AddSingleton<Till>().AddSingleton<WrongRoutes>()

            // Ways to pay, and proofs of sale.
            .AddAccounts().AddLicences().AddPayLinks().AddSingleton<GaslessTransfers>().AddSingleton<TransferDesk>()
            .AddProofs().AddSingleton(new KeyNames(ArePublished: true))

            // What the tools need.
            .AddChat().AddScrape().AddSingleton<SerperClient>().AddSingleton<LeadDesk>().AddSingleton<SchemaGuesser>()

            // The operator's routes.
            .AddSingleton<HealthCheck>().AddSingleton<OperatorDoor>().AddSingleton<OverviewReader>();
}
