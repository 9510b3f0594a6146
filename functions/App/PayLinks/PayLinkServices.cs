using Microsoft.Extensions.DependencyInjection;
using Tollgate.Ledger;

namespace Tollgate.App;

internal static class PayLinkServices
{
    public static IServiceCollection AddPayLinks(this IServiceCollection services) => services
        .AddSingleton<IPayProvider, PageProvider>().AddSingleton<IPayProvider, StripeProvider>()
        .AddSingleton<LinkBook>().AddSingleton<LinkDesk>().AddSingleton<LinkBalances>().AddSingleton<LinkRuns>().AddSingleton<IChore, LinkSweeper>().AddSingleton<PayPage>();
}
