using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;

namespace Tollgate.Gate;

/// <summary>Warns at start-up of rules that can admit nobody. It runs beside the host, which must start even while a chain is down.</summary>
internal sealed partial class GateCheck(IEnumerable<Tool> tools, TollgateSettings settings, IServiceProvider services, ILogger<GateCheck> logger) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        foreach (var tool in tools.Where(tool => tool.Access.SignsIn && tool.IsAvailable))
        {
            if (settings.PublicUrl is null)
            {
                LogProblem(logger, tool.Name, "takes signed messages only on localhost until Tollgate__PublicUrl is set.");
            }

            foreach (var rule in tool.Access.Leaves.OfType<ContractAccess>())
            {
                if (await ProblemOfAsync(rule).WaitAsync(stoppingToken) is { } problem)
                {
                    LogProblem(logger, tool.Name, problem);
                }
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "The tool {Tool} {Problem}")]
    private static partial void LogProblem(ILogger logger, string tool, string problem);

    private async Task<string?> ProblemOfAsync(ContractAccess rule)
    {
        try
        {
            return await rule.ProbeAsync(services.GetRequiredService<Rails>());
        }
        catch (Exception error) when (error is ChainUnavailableException or Ledger.LedgerUnavailableException)
        {
            return $"has a rule that could not be checked on {rule.NetworkName}: {error.Message}";
        }
    }
}
