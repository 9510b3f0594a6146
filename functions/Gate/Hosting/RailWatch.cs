using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Finds out which rails can be offered, so that no unpaid request has to. It is not the timer's work, since that runs on one instance only.</summary>
internal sealed partial class RailWatch(IServiceProvider services, FacilitatorSettings settings, TimeProvider time, ILogger<RailWatch> logger) : BackgroundService
{
    // The first 402 should be complete, but a node that is down must not keep the app from starting.
    private static readonly TimeSpan StartWait = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan AfterFailure = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan AfterAbsence = TimeSpan.FromMinutes(5);

    private readonly TaskCompletionSource _looked = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        if (settings.Networks.Any(network => network.Methods.Any(TransferMethods.UsesPermit2)))
        {
            await base.StartAsync(cancellationToken);
            await Task.WhenAny(_looked.Task, Task.Delay(StartWait, time, cancellationToken));
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (true)
        {
            var pause = await LookAsync();
            _looked.TrySetResult();
            if (pause is null)
            {
                return;
            }

            await Task.Delay(pause.Value, time, stoppingToken);
        }
    }

    /// <summary>How long until the next look. Null when every rail is offered.</summary>
    private async Task<TimeSpan?> LookAsync()
    {
        try
        {
            // Asked for here, since it opens the ledger, whose failure must not stop start-up.
            var rails = services.GetRequiredService<Rails>().Schemes;
            await Task.WhenAll(rails.Where(rail => !rail.IsOffered).Select(rail => rail.LookAsync()));
            return rails.All(rail => rail.IsOffered) ? null : AfterAbsence;
        }
        catch (Exception error)
        {
            LogUnknown(logger, error.Message);
            return AfterFailure;
        }
    }

    [LoggerMessage(LogLevel.Warning, "Permit2 is not offered until its contracts have been seen: {Problem}")]
    private static partial void LogUnknown(ILogger logger, string problem);
}
