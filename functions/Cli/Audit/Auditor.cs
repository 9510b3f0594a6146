using Tollgate.App;
using Tollgate.Facilitator;
using Tollgate.Ledger;

namespace Tollgate.Cli;

/// <summary>Compares the ledger with every configured chain. It writes nothing.</summary>
internal sealed class Auditor(Rails rails, ILedgerStore store, TimeProvider time)
{
    /// <summary>A period's receipts are held in memory.</summary>
    public const int MaxReceipts = 1_000_000;

    /// <param name="from">The start of the period.</param>
    /// <param name="to">Its end; null for now.</param>
    /// <param name="startTask">Shows a step by its name, and returns what to tell how much of it is done, from 0 to 1.</param>
    /// <param name="cancellationToken">Stops between queries.</param>
    public async Task<AuditReport> RunAsync(DateTimeOffset from, DateTimeOffset? to, Func<string, Action<double>> startTask, CancellationToken cancellationToken)
    {
        var end = to ?? time.GetUtcNow();
        var receipts = await LoadAsync(from - NetworkAuditor.Slack, end + NetworkAuditor.Slack, startTask("Ledger"), cancellationToken);
        var byRail = receipts.ToLookup(receipt => rails.Find(receipt.Network, receipt.Asset));
        var (networks, differences) = (new List<NetworkAudit>(), new List<Difference>());
        var skipped = byRail[null].Where(receipt => receipt.At >= from && receipt.At < end).GroupBy(receipt => (receipt.Network, receipt.Asset))
            .Select(token => $"{Cells.Count(token.Count(), "receipt")} in {token.Key.Asset} on {token.Key.Network}, which is not configured. Add it to the settings.")
            .ToList();
        foreach (var rail in rails.All)
        {
            if (rail is SolanaRail)
            {
                skipped.Add($"{rail.Network.Name}, since the audit reads only EVM chains. `tollgate receipts` lists each payment's transaction.");
                continue;
            }

            if (rail.Chain is null)
            {
                skipped.Add($"{rail.Network.Name} has no node. Set Tollgate__Networks__{rail.Network.Name}__RpcUrl.");
                continue;
            }

            var auditor = new NetworkAuditor(rail.Network, rail.Chain, store, time);
            try
            {
                networks.Add(await auditor.RunAsync(from, to, byRail[rail], startTask(rail.Network.Name), cancellationToken));
            }
            catch (ChainUnavailableException error)
            {
                skipped.Add($"{rail.Network.Name} was not finished. {error.Message}");
            }

            differences.AddRange(auditor.Differences);
        }

        return new AuditReport(from, end, networks, differences, skipped);
    }

    private async Task<List<Receipt>> LoadAsync(DateTimeOffset from, DateTimeOffset to, Action<double> progress, CancellationToken cancellationToken)
    {
        var receipts = new List<Receipt>();
        await foreach (var (receipt, _) in new ReceiptBook(store).ListAsync(KeyRange.Between(from, to), null, StoreLimits.MaxPageSize, cancellationToken))
        {
            receipts.Add(receipts.Count < MaxReceipts ? receipt : throw new OperatorException($"The period has over {Cells.Count(MaxReceipts, "receipt")}. Audit it in parts, with --from and --to."));
            progress((to - receipt.At) / (to - from));
        }

        progress(1);
        return receipts;
    }
}
