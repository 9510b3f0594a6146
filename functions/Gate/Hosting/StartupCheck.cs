using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;

namespace Tollgate.Gate;

/// <summary>Needing the settings makes the host read them before it serves anything. What is doubtful but not wrong is logged.</summary>
internal sealed partial class StartupCheck(TollgateSettings settings, IEnumerable<Tool> tools, ILogger<StartupCheck> logger) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        foreach (var name in settings.Unread)
        {
            LogUnread(logger, name);
        }

        foreach (var network in settings.Facilitator.Networks)
        {
            if (PublicAccounts.Contains(network.PayTo) && !network.IsTestnet)
            {
                LogPublicPayee(logger, network.Name);
            }
        }

        if (settings.Facilitator.Networks.Any(network => !network.IsTestnet && network.Facilitators.Count == 0))
        {
            foreach (var tool in tools.Where(tool => settings.Prices[tool.Name] is > 0 and < FacilitatorService.MainNetworkMinimum && tool.IsAvailable))
            {
                LogBelowGas(logger, tool.Name, FacilitatorService.MainNetworkMinimum);
            }
        }

        if (settings.OperatorKey is { Length: < FacilitatorSettings.MinKeyLength })
        {
            LogShortOperatorKey(logger, FacilitatorSettings.MinKeyLength);
        }

        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    [LoggerMessage(LogLevel.Warning, "The setting {Name} has no effect. Check its spelling.")]
    private static partial void LogUnread(ILogger logger, string name);

    [LoggerMessage(LogLevel.Warning, "Tollgate__OperatorKey has fewer than {Length} characters and could be guessed. `openssl rand -hex 32` makes a good one.")]
    private static partial void LogShortOperatorKey(ILogger logger, int length);

    [LoggerMessage(LogLevel.Warning, "A call to {Tool} can be paid with less than ${Minimum}, and its gas may cost more than that. Raise the tool's Price setting.")]
    private static partial void LogBelowGas(ILogger logger, string tool, decimal minimum);

    [LoggerMessage(LogLevel.Warning, "PayTo on {Network} is one of anvil's well-known accounts. Anyone can take what it is paid.")]
    private static partial void LogPublicPayee(ILogger logger, string network);
}
