using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

internal static class LicenceServices
{
    public static Answer Unavailable { get; } = Answer.Error(503, "UNAVAILABLE", "The ledger is not answering. Try again.").RetryAfter(2);

    public static IServiceCollection AddLicences(this IServiceCollection services)
    {
        services.TryAddEnumerable(ServiceDescriptor.Singleton<Tool, RentFileTool>());
        return services.AddSingleton<LicenceChecks>().AddSingleton<FileBook>();
    }
}
