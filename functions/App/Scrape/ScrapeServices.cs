using Microsoft.Extensions.DependencyInjection;
using Tollgate.Tools;

namespace Tollgate.App;

internal static class ScrapeServices
{
    public static IServiceCollection AddScrape(this IServiceCollection services) =>
        services.AddSingleton<ScrapeSettings>().AddSingleton<IDialer, SystemDialer>().AddSingleton<AddressGuard>().AddSingleton<PageFetcher>()
            .AddSingleton<BrowserLink>().AddSingleton<PageRenderer>();
}
