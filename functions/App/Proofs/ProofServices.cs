using Microsoft.Extensions.DependencyInjection;
using Tollgate.Ledger;
using Tollgate.Tools;

namespace Tollgate.App;

internal static class ProofServices
{
    public static IServiceCollection AddProofs(this IServiceCollection services) =>
        services.AddSingleton<IInferenceWitness, Witness>().AddSingleton<OperatorRsaKey>().AddSingleton<AnchorBook>()
            .AddSingleton<Anchorer>().AddSingleton<IChore>(provider => provider.GetRequiredService<Anchorer>());
}
