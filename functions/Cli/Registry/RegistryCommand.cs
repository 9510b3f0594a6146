using System.CommandLine;
using System.Globalization;
using System.Numerics;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Configuration;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary><c>tollgate registry</c>: its arguments, and their checking.</summary>
internal sealed class RegistryCommand : Command
{
    private const string MetadataHelp = "The URL at which the manifest is served.";

    private readonly Option<string> _network = new("--network") { Description = "As Base or eip155:8453.", DefaultValueFactory = _ => "Base" };
    private readonly Option<string> _rpc = new("--rpc", "--rpc-url") { Description = "A node of that network, in place of Tollgate__Networks__<Name>__RpcUrl." };
    private readonly Option<string> _registry = new("--registry") { Description = "The ToolRegistry contract.", DefaultValueFactory = _ => RegistryReader.Published.ToString() };
    private readonly Option<string> _id = new("--tool-id") { Description = "The id that the registry gave the tool.", Required = true };
    private readonly Option<string> _predicate = new("--access-predicate") { Description = "The contract that decides who has access, or none." };
    private readonly Option<string> _maxFee = new("--max-fee") { Description = "The most to offer for gas, in the chain's coin.", DefaultValueFactory = _ => "0.01" };
    private readonly Option<bool> _dryRun = new("--dry-run") { Description = "Check and print what would be sent. Needs no key." };
    private readonly Option<bool> _yes = new("--yes", "-y") { Description = "Send without asking." };

    private readonly Func<IConfiguration> _loadSettings;
    private readonly Func<string, string?> _readVariable;
    private readonly TextReader? _terminal;
    private readonly TimeProvider _time;

    /// <param name="loadSettings">The shop's settings, for a node's URL.</param>
    /// <param name="readVariable">Reads the environment.</param>
    /// <param name="terminal">Where a person answers. Null when nobody can be asked.</param>
    /// <param name="time">The clock.</param>
    public RegistryCommand(Func<IConfiguration> loadSettings, Func<string, string?> readVariable, TextReader? terminal, TimeProvider time)
        : base("registry", $"List tools in an ERC-8257 registry, signing with the key in {BuyerOptions.KeyVariable}. Prints one JSON document.")
    {
        (_loadSettings, _readVariable, _terminal, _time) = (loadSettings, readVariable, terminal, time);
        var first = new Option<string>("--metadata") { Description = MetadataHelp, Required = true };
        var moved = new Option<string>("--metadata") { Description = $"{MetadataHelp} By default, the one that is registered." };
        var account = new Option<string>("--check-access") { Description = "Also ask whether this address has access." };

        Add("register", "Register a served manifest.", [first, _predicate, _maxFee, _dryRun, _yes], async (parsed, session, cancellation) =>
            Print(parsed, await ReadPublication(parsed, session).RegisterAsync(ReadUrl(parsed.GetValue(first))!, ReadPredicate(parsed) ?? default, cancellation)));
        Add("update", "Bring a tool's entry up to date with its manifest.", [_id, moved, _predicate, _maxFee, _dryRun, _yes], async (parsed, session, cancellation) =>
            Print(parsed, await ReadPublication(parsed, session).UpdateAsync(ReadId(parsed), ReadUrl(parsed.GetValue(moved)), ReadPredicate(parsed), cancellation)));
        Add("inspect", "Read a tool's entry and check it against the manifest that is served.", [_id, account], async (parsed, session, cancellation) =>
        {
            var (report, manifest) = await session.InspectAsync(ReadId(parsed), ReadAddress(parsed, account), cancellation);
            manifest.Report(parsed.InvocationConfiguration.Error);
            return Print(parsed, report, manifest.IsValid ? 0 : ManifestCommand.Invalid);
        });
    }

    private static int Print(ParseResult parsed, JsonObject report, int exit = 0)
    {
        parsed.InvocationConfiguration.Output.WriteLine(report.ToJsonString(ManifestCommand.Readable));
        return exit;
    }

    private static Uri? ReadUrl(string? text) => text is null ? null : ServedManifest.UrlOf(text) ?? throw new OperatorException($"--metadata must be {ServedManifest.UrlForm}.");

    private static Address? ReadAddress(ParseResult parsed, Option<string> option) => parsed.GetValue(option) is not { } text
        ? null
        : Address.TryParse(text.Trim(), out var address) ? address : throw new OperatorException($"{option.Name} needs an address: 0x and 40 hex digits.");

    private void Add(string name, string description, Option[] options, Func<ParseResult, RegistrySession, CancellationToken, Task<int>> run)
    {
        var command = new Command(name, description);
        Array.ForEach([.. options, _network, _rpc, _registry], command.Options.Add);
        command.SetOperatorAction(async (parsed, cancellation) =>
        {
            using var session = Connect(parsed);
            return await run(parsed, session, cancellation);
        });
        Subcommands.Add(command);
    }

    private RegistrySession Connect(ParseResult parsed)
    {
        var name = parsed.GetRequiredValue(_network).Trim();
        var network = KnownNetwork.Find(name)?.Usdc.Network ?? (Network.TryParse(name, out var other)
            ? other
            : throw new OperatorException($"--network must be one of {string.Join(", ", KnownNetwork.All.Select(known => known.Name))}, or an id such as eip155:8453."));
        var section = $"Tollgate:Networks:{KnownNetwork.Find(network)?.Name ?? name}";
        var nodes = parsed.GetValue(_rpc) is { } given ? [given.Trim()] : new SettingsReader(_loadSettings().GetSection(section)).List("RpcUrl");
        return nodes.Count > 0 && nodes.TrueForAll(node => ManifestRules.WebUrl(node) is not null)
            ? new RegistrySession(network, nodes.ConvertAll(node => new Uri(node)), ReadAddress(parsed, _registry)!.Value, _time)
            : throw new OperatorException($"Pass --rpc with the http or https URL of a node of {name}, or choose another --network.");
    }

    private BigInteger ReadId(ParseResult parsed) =>
        Amount.TryParse(parsed.GetRequiredValue(_id).Trim(), out var id) && !id.Units.IsZero ? id.Units : throw new OperatorException("--tool-id must be a whole number from 1.");

    private Address? ReadPredicate(ParseResult parsed) =>
        "none".Equals(parsed.GetValue(_predicate)?.Trim(), StringComparison.OrdinalIgnoreCase) ? default(Address) : ReadAddress(parsed, _predicate);

    private Publication ReadPublication(ParseResult parsed, RegistrySession session)
    {
        var (dryRun, yes, key, log) = (parsed.GetValue(_dryRun), parsed.GetValue(_yes), _readVariable(BuyerOptions.KeyVariable), parsed.InvocationConfiguration.Error);
        if (!Wallet.TryFromPrivateKey(key, out var wallet) && !(dryRun && string.IsNullOrWhiteSpace(key)))
        {
            throw new OperatorException($"Set {BuyerOptions.KeyVariable} to the private key of the manifest's creator: 64 hex digits, with or without 0x.");
        }

        if (!dryRun && !yes && _terminal is null)
        {
            throw new OperatorException("There is no terminal at which to confirm. Pass --yes to send, or --dry-run to see what would be sent. Nothing was sent.");
        }

        return decimal.TryParse(parsed.GetValue(_maxFee)?.Trim(), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var coins)
            && Amount.TryFromTokens(coins, Publication.CoinDecimals, out var maxFee)
            ? new Publication(session, wallet, maxFee.Units, dryRun ? null : async cancellation => yes || await AskAsync(log, cancellation), log)
            : throw new OperatorException("--max-fee must be a sum of the chain's coin, such as 0.01.");
    }

    private async Task<bool> AskAsync(TextWriter log, CancellationToken cancellation)
    {
        await log.WriteAsync("Send it? [y/N] ");

        // A console reads on the calling thread and does not heed Ctrl+C.
        var answer = await Task.Run(_terminal!.ReadLine, cancellation).WaitAsync(cancellation);
        return answer?.Trim().ToUpperInvariant() is "Y" or "YES";
    }
}
