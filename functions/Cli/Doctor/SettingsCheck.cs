using System.Text.Json;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.App;
using Tollgate.Facilitator;
using Tollgate.Gate;

namespace Tollgate.Cli;

/// <summary>Reads the settings as the app does, and keeps the sound parts for the other checks.</summary>
internal sealed record SettingsCheck(IReadOnlyList<Finding> Findings, TollgateSettings? Settings = null, bool LedgerIsSound = false)
{
    private const string Check = "settings";
    private const int MaxFileBytes = 1024 * 1024;

    public static SettingsCheck Run(Func<IConfiguration> loadSettings, string? file)
    {
        using var configuration = new ConfigurationManager();
        var reading = file;
        try
        {
            configuration.AddInMemoryCollection(file is null ? [] : ReadLocalSettings(file));
            reading = "appsettings.json";
            configuration.AddConfiguration(loadSettings());
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException or FormatException or JsonException or ArgumentException)
        {
            // The parser's own message can quote the file.
            var cause = error.GetBaseException() is JsonException json ? $"It is not JSON: mend line {json.LineNumber + 1}, and save it as UTF-8." : error.GetBaseException().Message;
            return new([Finding.Fail(Check, $"{reading} cannot be read. {cause}")]);
        }

        return Judge(configuration);
    }

    private static SettingsCheck Judge(IConfiguration configuration)
    {
        using var services = new ServiceCollection().AddSingleton(configuration).AddShop().BuildServiceProvider();
        var settings = TollgateSettings.Inspect(configuration, [.. services.GetServices<Tool>()], out var problems, services.GetRequiredService<ToolSettings>());
        List<Finding> findings =
        [
            .. problems.Select(problem => Finding.Fail(Check, problem)),
            problems.Count == 0
                ? Finding.Ok(Check, "The app would start on them.")
                : Finding.Warn(Check, "A ledger or network with a wrong setting is left out below. Mend it and run this again."),
            .. settings.Unread.Select(name => Finding.Warn(Check, $"{name} has no effect. Check its spelling, or remove it.")),
            .. settings.Facilitator.Networks.Where(network => !network.IsTestnet && PublicAccounts.Contains(network.PayTo)).Select(network =>
                Finding.Fail(Check, $"{network.Setting("PayTo")} is one of anvil's well-known accounts, so anyone can take what it is paid. Set an address of your own.")),
        ];
        return new(findings, settings, !problems.Any(problem => problem.StartsWith("Tollgate__Ledger__", StringComparison.OrdinalIgnoreCase)));
    }

    private static List<KeyValuePair<string, string?>> ReadLocalSettings(string path)
    {
        using var stream = File.OpenRead(path);
        var file = stream is { CanSeek: true, Length: > MaxFileBytes }
            ? throw new InvalidDataException($"It must be at most {MaxFileBytes >> 20} MB.")
            : new ConfigurationBuilder().AddJsonStream(stream).Build();
        var values = file.GetSection("Values");
        return bool.TryParse(file["IsEncrypted"], out var encrypted) && encrypted ? throw new InvalidDataException("It is encrypted. Run `func settings decrypt`.")
            : !values.Exists() ? throw new InvalidDataException("It has nothing under \"Values\". Start from local.settings.sample.json.")
            : [.. values.AsEnumerable(makePathsRelative: true).Select(pair => KeyValuePair.Create(pair.Key.Replace("__", ":", StringComparison.Ordinal), pair.Value))];
    }
}
