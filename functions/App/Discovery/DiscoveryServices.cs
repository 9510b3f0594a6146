using Microsoft.Extensions.DependencyInjection;
using Tollgate.Ledger;

namespace Tollgate.App;

internal static class DiscoveryServices
{
    public static IServiceCollection AddDiscovery(this IServiceCollection services) => services
        .AddSingleton<ToolRoutes>().AddSingleton<Storefront>()
        .AddSingleton<ResourceBook>().AddSingleton<ResourceDirectory>()
        .AddSingleton<ResourceRecorder>().AddHostedService(provider => provider.GetRequiredService<ResourceRecorder>());
}
