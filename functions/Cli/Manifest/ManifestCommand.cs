using System.CommandLine;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Unicode;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.App;
using Tollgate.Gate;

namespace Tollgate.Cli;

/// <summary><c>tollgate manifest</c>: writes and checks ERC-8257 manifests.</summary>
internal sealed class ManifestCommand : Command
{
    public const int Invalid = 1;

    /// <param name="loadSettings">The shop's settings.</param>
    /// <param name="openInput">Opens standard input.</param>
    public ManifestCommand(Func<IConfiguration> loadSettings, Func<Stream> openInput)
        : base("manifest", "Write and check ERC-8257 tool manifests.")
    {
        Subcommands.Add(Export(loadSettings));
        Subcommands.Add(OnFile("validate", "Check a manifest file against the standard.", openInput, Verdict));
        Subcommands.Add(OnFile("hash", "Print the hash that a registry holds for a manifest file.", openInput, manifest => manifest.Hash.ToWire()));
        Subcommands.Add(Verify());
    }

    public static JsonSerializerOptions Readable { get; } = new() { WriteIndented = true, NewLine = "\n", Encoder = JavaScriptEncoder.Create(UnicodeRanges.BasicLatin) };

    private static Command Export(Func<IConfiguration> loadSettings)
    {
        var tool = new Argument<string>("tool") { Description = "The tool's name or slug, such as scan_output." };
        var url = new Option<string>("--url") { Description = "The shop's public URL, in place of Tollgate__PublicUrl." };
        var command = new Command("export", "Print the manifest that `serve` would give with the same settings.") { tool, url };
        command.SetOperatorAction(async (parsed, _) =>
        {
            var given = parsed.GetValue(url) is { } text ? new Dictionary<string, string?> { ["Tollgate:PublicUrl"] = text } : null;

            // Built for its services and never started, so it touches no chain, and the ledger only for a tool that is listed once it has data.
            await using var shop = ShopHost.Build("http://127.0.0.1:0", new ConfigurationBuilder().AddConfiguration(loadSettings()).AddInMemoryCollection(given).Build());
            var origin = shop.Services.GetRequiredService<TollgateSettings>().PublicUrl
                ?? throw new OperatorException("A manifest names the shop's address. Set Tollgate__PublicUrl, or pass --url https://shop.example.com.");
            var manifests = shop.Services.GetRequiredService<ToolManifests>();
            if (manifests.Obstacle is { } obstacle)
            {
                throw new OperatorException(obstacle);
            }

            // Settings spell scan_output as ScanOutput.
            var slug = JsonNamingPolicy.KebabCaseLower.ConvertName(parsed.GetRequiredValue(tool).Trim()).Replace('_', '-');
            if (!manifests.Slugs.Contains(slug) && shop.Services.GetRequiredService<TollgateSettings>().HasLedger())
            {
                await shop.Services.GetRequiredService<Catalog>().RefreshAsync();
            }

            var json = manifests.Find(slug, origin)?.ToJsonString(Readable)
                ?? throw new OperatorException($"No such tool is available with these settings. Choose from {string.Join(", ", manifests.Slugs)}.");
            return Conclude(parsed, Manifest.Parse(Encoding.UTF8.GetBytes(json)), _ => json);
        });
        return command;
    }

    private static Command OnFile(string name, string description, Func<Stream> openInput, Func<Manifest, string> result)
    {
        var file = new Argument<string>("file") { Description = "The manifest, or - for standard input.", DefaultValueFactory = _ => "manifest.json" };
        var command = new Command(name, description) { file };
        command.SetOperatorAction(async (parsed, cancellation) => Conclude(parsed, await ManifestFile.ReadAsync(parsed.GetRequiredValue(file), openInput, cancellation), result));
        return command;
    }

    private static Command Verify()
    {
        var url = new Argument<string>("url") { Description = "Where the manifest is served." };
        var command = new Command("verify", "Check a served manifest as a registry's readers will, and that its endpoint answers. Pays nothing.") { url };
        command.SetOperatorAction(async (parsed, cancellation) =>
        {
            var place = ServedManifest.UrlOf(parsed.GetRequiredValue(url)) ?? throw new OperatorException($"The URL must be {ServedManifest.UrlForm}.");
            var manifest = await ServedManifest.FetchAsync(place, cancellation);
            await (manifest.IsValid ? ServedManifest.ProbeAsync(manifest, cancellation) : Task.CompletedTask);
            return Conclude(parsed, manifest, Verdict);
        });
        return command;
    }

    private static string Verdict(Manifest manifest) => $"Valid. Its hash is {manifest.Hash} and its creator {manifest.Creator}.";

    /// <summary>An invalid manifest leaves standard output empty, so that a script cannot carry its hash on to a registry.</summary>
    private static int Conclude(ParseResult parsed, Manifest manifest, Func<Manifest, string> result)
    {
        manifest.Report(parsed.InvocationConfiguration.Error);
        if (!manifest.IsValid)
        {
            return Invalid;
        }

        parsed.InvocationConfiguration.Output.WriteLine(result(manifest));
        return 0;
    }
}
