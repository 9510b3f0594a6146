using System.CommandLine;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.Cli;

/// <summary>The command cannot do its job. The message gives the cause and the fix.</summary>
internal sealed class OperatorException(string message) : Exception(message);

/// <summary>What <c>receipts</c> and <c>audit</c> share.</summary>
internal static class OperatorCommands
{
    public const int CouldNotRun = 2;

    public const string TimeHelp = "such as 2026-03-01, \"2026-03-01 14:30\", yesterday or 7d. UTC unless a zone is given";

    /// <summary>Sets the action, and turns its foreseeable failures into a line on standard error.</summary>
    public static void SetOperatorAction(this Command command, Func<ParseResult, CancellationToken, Task<int>> run) => command.SetAction(async (parsed, cancellationToken) =>
    {
        try
        {
            return await run(parsed, cancellationToken);
        }
        catch (Exception error) when (error is OperatorException or InputException or SettingsException or LedgerUnavailableException or ChainUnavailableException
            or IOException or UnauthorizedAccessException or InvalidDataException or OperationCanceledException)
        {
            await parsed.InvocationConfiguration.Error.WriteLineAsync(error is OperationCanceledException ? "Stopped before the end." : error.Message);
            return CouldNotRun;
        }
    });

    public static bool HasLedger(this TollgateSettings settings) => settings.Storage is not null || File.Exists(Path.Combine(settings.LedgerPath, SqliteSession.FileName));

    /// <summary>Opening makes an embedded ledger that is not there, and a mistyped path would then read as a shop that has sold nothing.</summary>
    public static ILedgerStore OpenExistingLedger(this TollgateSettings settings) =>
        settings.HasLedger()
            ? settings.OpenLedger()
            : throw new OperatorException($"There is no ledger in {Path.GetFullPath(settings.LedgerPath)}. Set Tollgate__Ledger__Path or Tollgate__Ledger__Storage as the shop has it.");

    public static ReceiptSearch Search(this ILedgerStore store)
    {
        var (receipts, index) = (new ReceiptBook(store), new ReceiptIndex(store));
        return new ReceiptSearch(receipts, index, new Rollup(store, receipts, index));
    }
}
