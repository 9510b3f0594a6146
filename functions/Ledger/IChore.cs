namespace Tollgate.Ledger;

/// <summary>Upkeep that the gate's timer does after the payments, twice a minute. Runs may overlap, and may die at any point.</summary>
internal interface IChore
{
    Task RunAsync(CancellationToken cancellationToken);
}
