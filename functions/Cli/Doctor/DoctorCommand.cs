using System.CommandLine;
using Microsoft.Extensions.Configuration;

namespace Tollgate.Cli;

/// <summary><c>tollgate doctor</c>: runs every check, whatever the others find, and prints each as it ends.</summary>
internal sealed class DoctorCommand : Command
{
    private const int MaxReplyBytes = 4 * 1024 * 1024;

    private readonly Option<string> _file = new("--settings") { Description = "A local.settings.json to read too. As under `func`, the environment wins." };

    /// <param name="loadSettings">Reads the settings that <c>serve</c> would run on.</param>
    /// <param name="time">The clock.</param>
    public DoctorCommand(Func<IConfiguration> loadSettings, TimeProvider time)
        : base("doctor", "Check the settings, storage, nodes, token, facilitators and gas, and say how to mend each. Sends no transaction.")
    {
        Options.Add(_file);
        SetAction(async (parsed, cancellation) =>
        {
            // A redirect would carry a key to another host.
            using var http = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false, UseCookies = false }) { MaxResponseContentBufferSize = MaxReplyBytes };
            var settings = SettingsCheck.Run(loadSettings, parsed.GetValue(_file));
            return await PrintAsync(Plan(settings, http, time), parsed.InvocationConfiguration.Output, cancellation);
        });
    }

    private static IEnumerable<Section> Plan(SettingsCheck check, HttpClient http, TimeProvider time)
    {
        yield return new Section("Settings", check.Findings.ToAsyncEnumerable());
        if (check.Settings is not { } settings)
        {
            yield break;
        }

        if (check.LedgerIsSound)
        {
            yield return new Section("Storage", StorageCheck.RunAsync(settings));
        }

        foreach (var network in settings.Facilitator.Networks)
        {
            yield return new Section($"{network.Name} ({network.Token.Network})", network.Solana is null ? NetworkCheck.RunAsync(network, http, time) : SolanaCheck.RunAsync(network, http, time));
        }
    }

    private static async Task<int> PrintAsync(IEnumerable<Section> sections, TextWriter output, CancellationToken cancellation)
    {
        var (failures, warnings) = (0, 0);
        foreach (var section in sections)
        {
            output.WriteLine(section.Title);
            await foreach (var finding in section.Findings)
            {
                output.WriteLine(finding);
                failures += finding.Grade == Grade.Fail ? 1 : 0;
                warnings += finding.Grade == Grade.Warn ? 1 : 0;

                // Between checks, so that the storage check removes what it wrote.
                if (cancellation.IsCancellationRequested)
                {
                    output.WriteLine("Stopped before the end.");
                    return 1;
                }
            }

            output.WriteLine();
        }

        output.WriteLine($"{failures} failed, {warnings} {(warnings == 1 ? "warning" : "warnings")}.");
        return failures > 0 ? 1 : 0;
    }
}
