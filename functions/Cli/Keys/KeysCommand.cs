using System.CommandLine;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Configuration;
using Tollgate.Gate;

namespace Tollgate.Cli;

/// <summary><c>tollgate keys</c>: the signing keys in the configured ledger. It prints no private key.</summary>
internal sealed class KeysCommand : Command
{
    private readonly Argument<string> _id = new("id") { Description = "As `tollgate keys list` prints it, or a whole kid." };
    private readonly Func<IConfiguration> _loadSettings;

    public KeysCommand(Func<IConfiguration> loadSettings)
        : base("keys", "List, rotate and withdraw the keys that sign offers, receipts and licences.")
    {
        _loadSettings = loadSettings;
        Add(new Command("list", "Print every key, oldest first."), (_, _, _) => Task.FromResult<string?>(null));
        Add(new Command("rotate", "Sign with a new key. What older keys signed stays valid."), RotateAsync);
        Add(new Command("withdraw", "Stop believing a leaked key. All that it signed becomes invalid, for good.") { _id }, WithdrawAsync);
    }

    private static string Soon => $"Running instances follow within {SigningKeys.MaxAge.TotalMinutes} minutes.";

    private static async Task<string?> RotateAsync(ParseResult parsed, KeyBook book, TollgateSettings settings)
    {
        var live = (await book.ListAsync()).Where(entry => entry.WithdrawnAt is null).ToList();
        if (live.Exists(entry => entry.Key == settings.SigningKey?.Public))
        {
            throw new OperatorException("Tollgate__SigningKey is what signs. To rotate, give it a new value (`openssl rand -hex 32`) and restart; the old key goes on verifying.");
        }

        if (live.Count >= SavedKeys.MaxKeys)
        {
            throw new OperatorException($"{SavedKeys.MaxKeys} keys are published, which is the limit. Withdraw an old one first.");
        }

        var unless = live.Exists(entry => entry.FromSettings) ? " One that has Tollgate__SigningKey set goes on signing with that." : "";
        return $"Made the key {(await book.RotateAsync()).Key.Id}. {Soon}{unless}";
    }

    private async Task<string?> WithdrawAsync(ParseResult parsed, KeyBook book, TollgateSettings settings) =>
        await book.WithdrawAsync(parsed.GetRequiredValue(_id).Split('#')[^1].Trim().ToLowerInvariant())
            ? $"The key is withdrawn. {Soon} If it was signing, a key in the ledger takes its place."
            : throw new OperatorException("There is no such key. `tollgate keys list` prints their ids.");

    private void Add(Command command, Func<ParseResult, KeyBook, TollgateSettings, Task<string?>> change)
    {
        Subcommands.Add(command);
        command.SetOperatorAction(async (parsed, _) =>
        {
            var settings = TollgateSettings.Read(_loadSettings(), []);
            await using var store = settings.OpenExistingLedger();
            var book = new KeyBook(store, TimeProvider.System);
            if (await change(parsed, book, settings) is { } done)
            {
                await parsed.InvocationConfiguration.Error.WriteLineAsync(done);
            }

            foreach (var entry in await book.ListAsync())
            {
                await parsed.InvocationConfiguration.Output.WriteLineAsync(new JsonObject
                {
                    ["id"] = entry.Key.Id,
                    ["algorithm"] = entry.Key.Algorithm,
                    ["source"] = entry.FromSettings ? "settings" : "ledger",
                    ["since"] = entry.Since.UtcDateTime,
                    ["withdrawnAt"] = entry.WithdrawnAt?.UtcDateTime,
                }.ToJsonString());
            }

            return 0;
        });
    }
}
