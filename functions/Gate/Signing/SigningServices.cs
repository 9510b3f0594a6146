using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Tollgate.Gate;

internal static class SigningServices
{
    public static IServiceCollection AddSigning(this IServiceCollection services)
    {
        services.TryAddSingleton(new KeyNames(ArePublished: false));
        services.TryAddSingleton<KeyBook>();
        services.TryAddSingleton<SigningKeys>();
        services.TryAddSingleton<Notary>();
        return services.AddHostedService<KeyRefresher>();
    }
}
