using Microsoft.Extensions.DependencyInjection;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

internal static class AccountServices
{
    public static IServiceCollection AddAccounts(this IServiceCollection services) => services
        .AddSingleton<UnfundedAccounts>().AddSingleton<IChore>(provider => provider.GetRequiredService<UnfundedAccounts>())
        .AddSingleton<DepositBook>().AddSingleton<DepositSweeper>().AddSingleton<IChore>(provider => provider.GetRequiredService<DepositSweeper>())
        .AddSingleton<AccountDoor>().AddSingleton<KeyDesk>().AddSingleton<TopUpTool>().AddSingleton<FundingDesk>().AddSingleton<Statements>();
}
