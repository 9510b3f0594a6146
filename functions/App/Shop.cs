using Microsoft.Extensions.DependencyInjection;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>The services of the app, the same under the Functions host and under <c>tollgate serve</c>.</summary>
internal static class Shop
{
    public static IServiceCollection AddShop(this IServiceCollection services) =>
        services.AddTollgate(typeof(ScanOutputTool).Assembly).AddMcp().AddPayLinks().AddChat().AddScrape().AddLicences().AddAccounts().AddSingleton<HealthCheck>().AddSingleton<OperatorDoor>().AddSingleton<OverviewReader>()
            .AddSingleton(_ => new FunctionTable(FunctionTable.AppClasses)).AddDiscovery().AddSingleton<ToolManifests>()
            .AddSingleton<SerperClient>().AddSingleton<LeadDesk>()
            .AddSingleton<GaslessTransfers>().AddSingleton<TransferDesk>()
            .AddSingleton(new KeyNames(ArePublished: true)).AddSingleton<SchemaGuesser>()
            .AddProofs().AddSingleton<HomePage>().AddSingleton<Till>().AddSingleton<WrongRoutes>();
}
