using System.CommandLine;
using System.Text.Json;
using Microsoft.Extensions.Configuration;
using Tollgate.App;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.Cli;

/// <summary><c>tollgate receipts</c>. It takes no arguments, which leaves their place to subcommands.</summary>
internal sealed class ReceiptsCommand : Command
{
    private readonly Option<string> _url = new("--url") { Description = "A running shop, asked with the key in Tollgate__OperatorKey. Without this, the configured ledger is read." };
    private readonly Option<string> _format = new("--format") { Description = "json or csv.", DefaultValueFactory = _ => "json" };
    private readonly Option<long?> _limit = new("--limit") { Description = "The most receipts to print; all by default." };

    private readonly Dictionary<string, Option<string>> _filters = new()
    {
        ["from"] = new("--from") { Description = $"The earliest time, {OperatorCommands.TimeHelp}." },
        ["to"] = new("--to") { Description = "The end of the period. A day is included whole." },
        ["payer"] = new("--payer") { Description = "Only this payer's address." },
        ["tool"] = new("--tool") { Description = "Only this tool." },
        ["cursor"] = new("--cursor") { Description = "Go on from the `next` of an earlier run." },
    };

    public ReceiptsCommand(Func<IConfiguration> loadSettings)
        : base("receipts", "Print receipts, newest first.")
    {
        foreach (var option in (Option[])[_url, .. _filters.Values, _format, _limit])
        {
            Options.Add(option);
        }

        Subcommands.Add(new VerifyCommand(Console.OpenStandardInput));
        this.SetOperatorAction(async (parsed, cancellationToken) =>
        {
            var query = ReceiptFilters.Read(name => _filters.TryGetValue(name, out var option) ? parsed.GetValue(option) : null, TimeProvider.System.GetUtcNow(), ReceiptSearch.MaxLimit);
            var (output, csv, limit) = (parsed.InvocationConfiguration.Output, ReceiptFilters.IsCsv(parsed.GetRequiredValue(_format)), parsed.GetValue(_limit) ?? long.MaxValue);
            if (limit < 1)
            {
                throw new OperatorException("--limit must be 1 or more. Leave it out for all receipts.");
            }

            if (parsed.GetValue(_url) is { } url)
            {
                using var shop = new RemoteReceipts(url, new SettingsReader(loadSettings().GetSection("Tollgate")).Text("OperatorKey"));
                await PrintAsync(output, csv, limit, query, page => shop.GetAsync(page, cancellationToken));
            }
            else
            {
                await using var store = TollgateSettings.Read(loadSettings(), []).OpenExistingLedger();
                await PrintAsync(output, csv, limit, query, async page => ReceiptList.Of(await store.Search().FindAsync(page, cancellationToken)));
            }

            return 0;
        });
    }

    /// <summary>Prints each page as it comes, so memory does not grow with the ledger. JSON has the shape of one long page, with a receipt to a line.</summary>
    private static async Task PrintAsync(TextWriter output, bool csv, long limit, ReceiptQuery query, Func<ReceiptQuery, Task<ReceiptList>> getPage)
    {
        var (printed, first) = (0L, true);
        do
        {
            var page = await getPage(query with { Limit = (int)Math.Min(query.Limit, limit - printed) });
            using var text = new StringWriter();
            if (csv)
            {
                page.WriteCsv(text, withHeader: first);
            }
            else
            {
                text.Write(first ? "{\"receipts\":[" : "");
                text.Write(string.Concat(page.Receipts.Select((receipt, i) => $"{(printed + i > 0 ? "," : "")}\n{JsonSerializer.Serialize(receipt, ReceiptList.Json)}")));
            }

            await output.WriteAsync(text.ToString());
            (printed, first, query) = (printed + page.Receipts.Count, false, query with { After = page.Next is null ? null : ReceiptFilters.KeyOf(page.Next) });
        }
        while (query.After is not null && printed < limit);

        await output.WriteAsync(csv ? "" : $"\n],\"next\":{JsonSerializer.Serialize(ReceiptFilters.CursorOf(query.After))}}}\n");
    }
}
