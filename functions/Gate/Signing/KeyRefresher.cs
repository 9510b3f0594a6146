using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Tollgate.Gate;

/// <summary>Keeps this instance's keys fresh, so that no 402 has to read them. The gate's timer cannot: on Azure it runs on one instance only.</summary>
internal sealed partial class KeyRefresher(IServiceProvider services, ILogger<KeyRefresher> logger) : BackgroundService
{
    private static readonly TimeSpan StartWait = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(10);

    private Task<bool> _reading = Task.FromResult(false);

    /// <summary>Waits a little, so that the first 402 is signed. A ledger that is down does not stop start-up.</summary>
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        _reading = TryReadAsync();
        await Task.WhenAny(_reading, Task.Delay(StartWait, cancellationToken));
        await base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (true)
        {
            await Task.Delay(await _reading.WaitAsync(stoppingToken) ? SigningKeys.MaxAge / 2 : RetryPause, stoppingToken);
            _reading = TryReadAsync();
        }
    }

    private async Task<bool> TryReadAsync()
    {
        try
        {
            // Resolved here, since opening the ledger can fail too.
            await services.GetRequiredService<SigningKeys>().RefreshAsync();
            return true;
        }
        catch (Exception error)
        {
            // Whatever it is, it must not take the host down.
            LogUnread(logger, error is Ledger.LedgerUnavailableException ? error.Message : error.GetType().Name);
            return false;
        }
    }

    [LoggerMessage(LogLevel.Warning, "The signing keys could not be read, and will be tried again: {Problem}")]
    private static partial void LogUnread(ILogger logger, string problem);
}
