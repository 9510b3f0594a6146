using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>One run of the timer: payments first, then all other upkeep.</summary>
internal sealed partial class Chores(Reconciler reconciler, IEnumerable<IChore> chores, ILogger<Chores> logger)
{
    public async Task RunAsync(CancellationToken cancellationToken)
    {
        await reconciler.RunAsync(cancellationToken);
        await Task.WhenAll(chores.Select(async chore =>
        {
            try
            {
                await chore.RunAsync(cancellationToken);
            }
            catch (Exception error) when (error is LedgerUnavailableException or ChainUnavailableException)
            {
                LogPutOff(logger, chore.GetType().Name, error.Message);
            }
        }));
    }

    [LoggerMessage(LogLevel.Warning, "The timer put off {Chore} until its next run: {Problem}")]
    private static partial void LogPutOff(ILogger logger, string chore, string problem);
}
