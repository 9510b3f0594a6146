using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.DependencyInjection;

namespace Tollgate.Gate;

/// <summary>
/// Finishes the settlements that dead instances left, and sweeps what has expired. The Functions host finds
/// it in this library, so every app that takes payments has it.
/// </summary>
/// <param name="services">The app's services.</param>
public sealed class ReconcileFunction(IServiceProvider services)
{
    /// <summary>Runs twice a minute.</summary>
    [Function("TollgateReconcile")]
    public Task RunAsync([TimerTrigger("*/30 * * * * *", UseMonitor = false)] TimerInfo timer, CancellationToken cancellationToken) =>
        services.GetRequiredService<Chores>().RunAsync(cancellationToken);
}
