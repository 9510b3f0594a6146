using System.Reflection;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>Registers the gate.</summary>
public static class TollgateServices
{
    /// <summary>
    /// Adds <see cref="PaymentGate"/>, set up from the <c>Tollgate</c> section of the configuration, and every
    /// <see cref="Tool"/> in the given assemblies, or in the entry assembly if none is given. Wrong settings stop start-up.
    /// </summary>
    public static IServiceCollection AddTollgate(this IServiceCollection services, params Assembly[] toolAssemblies)
    {
        var assemblies = toolAssemblies.Length > 0 ? toolAssemblies : [Assembly.GetEntryAssembly() ?? Assembly.GetCallingAssembly()];
        services.TryAddEnumerable(assemblies.SelectMany(assembly => assembly.GetTypes())
            .Where(type => type is { IsAbstract: false, ContainsGenericParameters: false } && type.IsSubclassOf(typeof(Tool)) && type != typeof(WrappedFunction))
            .Select(type => ServiceDescriptor.Singleton(typeof(Tool), type)));

        services.AddLogging();
        services.TryAddSingleton(TimeProvider.System);
        services.TryAddSingleton<ToolSettings>();
        services.TryAddSingleton(provider => new ToolStorage(provider.GetRequiredService<ILedgerStore>));
        services.TryAddSingleton(provider =>
            TollgateSettings.Read(provider.GetRequiredService<IConfiguration>(), [.. provider.GetServices<Tool>()], provider.GetRequiredService<ToolSettings>()));
        services.TryAddSingleton(provider => provider.GetRequiredService<TollgateSettings>().Facilitator);
        services.TryAddSingleton(provider => provider.GetRequiredService<TollgateSettings>().OpenLedger());
        services.TryAddSingleton(provider =>
            new ToolChains(provider.GetRequiredService<FacilitatorSettings>, provider.GetRequiredService<TimeProvider>(), provider.GetRequiredService<ILogger<ToolChains>>()));
        Type[] parts =
        [
            typeof(PaymentBook), typeof(HoldBook), typeof(DueBook), typeof(ReceiptBook),
            typeof(ProofBook), typeof(FailureBook), typeof(ReceiptIndex), typeof(Rollup), typeof(ReceiptSearch), typeof(Bookkeeper),
            typeof(Rails), typeof(Claims), typeof(Closer), typeof(Settler), typeof(Reconciler), typeof(FacilitatorService),
            typeof(WalletSignatures), typeof(SignIns), typeof(UsedProofs), typeof(Challenges),
            typeof(QuotaBook), typeof(Trials), typeof(FreeKeys), typeof(WalletTokens),
            typeof(Catalog), typeof(ToolRunner), typeof(IdentifierStep), typeof(RunStep), typeof(CallPipeline), typeof(CallerLimit), typeof(Front), typeof(ToolEndpoint),
            typeof(PaidCalls), typeof(StreamStep), typeof(AccountBook), typeof(EntryBook), typeof(PrepaidCalls), typeof(Chores),
            typeof(LicenceBook), typeof(LicenceDesk), typeof(LicensedCalls), typeof(LicenceTokens), typeof(RentalOffers), typeof(HolderProofs),
        ];
        services.TryAddEnumerable(ServiceDescriptor.Singleton<IChore, ExpiringRows>());
        services.TryAdd(parts.Select(part => ServiceDescriptor.Singleton(part, part)));
        services.TryAddSingleton(provider =>
            new PaymentGate(provider.GetRequiredService<Catalog>(), provider.GetRequiredService<Front>(), provider.GetRequiredService<ToolEndpoint>()));
        return services.AddHostedService<StartupCheck>().AddHostedService<GateCheck>().AddHostedService<RailWatch>().AddSigning();
    }
}
