using System.CommandLine;
using System.Text.Json;
using Microsoft.Extensions.Configuration;
using Tollgate.App;
using Tollgate.Gate;

namespace Tollgate.Cli;

/// <summary><c>tollgate leads</c>. It works on the configured ledger, where no limit on a request's size applies.</summary>
internal sealed class LeadsCommand : Command
{
    private readonly Func<IConfiguration> _loadSettings;

    public LeadsCommand(Func<IConfiguration> loadSettings, Func<Stream> openInput)
        : base("leads", "Manage the profiles that search_leads sells.")
    {
        _loadSettings = loadSettings;
        var file = new Argument<string>("file") { Description = "CSV, TSV, JSON or JSON Lines, plain or gzipped; - for standard input." };
        var add = new Option<bool>("--add") { Description = "Keep the profiles that the file does not name. Without this, the file replaces them all." };
        var encoding = new Option<string>("--encoding") { Description = "The file's code page, such as windows-1251, if it is not Unicode." };
        var mark = new Option<string>("--decimal") { Description = "point or comma, for numbers such as 1.234k." };
        Subcommand(new("import", "Import a file of profiles, all or nothing.") { file, add, encoding, mark }, makesLedger: true, async (desk, parsed, cancellationToken) =>
        {
            await using var content = parsed.GetRequiredValue(file) is not "-" and var path ? File.OpenRead(path) : openInput();
            return await desk.ImportAsync(content, new(parsed.GetValue(encoding), parsed.GetValue(mark)), parsed.GetValue(add), cancellationToken);
        });

        var people = new Argument<string[]>("people") { Description = "Usernames or emails.", Arity = ArgumentArity.OneOrMore };
        Subcommand(new("remove", "Remove people for good: later imports leave them out.") { people }, makesLedger: false,
            async (desk, parsed, cancellationToken) => await desk.RemoveAsync(parsed.GetRequiredValue(people), cancellationToken));
        Subcommand(new("status", "Print how many profiles there are."), makesLedger: false, async (desk, _, cancellationToken) => await desk.StatusAsync(cancellationToken));
    }

    private void Subcommand(Command command, bool makesLedger, Func<LeadDesk, ParseResult, CancellationToken, Task<object>> run)
    {
        Subcommands.Add(command);
        command.SetOperatorAction(async (parsed, cancellationToken) =>
        {
            var settings = TollgateSettings.Read(_loadSettings(), []);
            if (makesLedger && !settings.HasLedger())
            {
                await parsed.InvocationConfiguration.Error.WriteLineAsync($"Starting a new ledger in {Path.GetFullPath(settings.LedgerPath)}.");
            }

            await using var store = makesLedger ? settings.OpenLedger() : settings.OpenExistingLedger();
            using var desk = new LeadDesk(new ToolStorage(() => store), TimeProvider.System);
            await parsed.InvocationConfiguration.Output.WriteLineAsync(JsonSerializer.Serialize(await run(desk, parsed, cancellationToken), ToolJson.Options));
            return 0;
        });
    }
}
