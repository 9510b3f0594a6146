using PuppeteerSharp;

namespace Tollgate.Tests.Ops;

/// <summary>The machine's own Chromium, headless and kept off the network.</summary>
public sealed class Chromium : IAsyncLifetime
{
    private const string Variable = "CHROMIUM_PATH";

    private static readonly string[] Names = ["chromium", "chromium-browser", "google-chrome", "chrome.exe"];

    private static readonly string[] Flags =
    [
        "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
        "--no-proxy-server", "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
    ];

    public string[] MoreFlags { get; init; } = [];

    public IBrowser Browser { get; private set; }

    // Chromium will not start as root with its sandbox on.
    public async Task InitializeAsync() => Browser = await Puppeteer.LaunchAsync(
        new LaunchOptions { ExecutablePath = Find(), Headless = true, Timeout = 90_000, Args = Environment.IsPrivilegedProcess ? [.. Flags, .. MoreFlags, "--no-sandbox"] : [.. Flags, .. MoreFlags] });

    public async Task DisposeAsync() => await (Browser?.DisposeAsync() ?? ValueTask.CompletedTask);

    private static string Find() =>
        Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator).SelectMany(folder => Names.Select(name => Path.Combine(folder, name)))
            .Prepend(Environment.GetEnvironmentVariable(Variable)).FirstOrDefault(File.Exists)
        ?? throw new InvalidOperationException($"Chromium was not found. Install it (on Debian: apt-get install chromium), or set {Variable} to a Chromium or Chrome program.");
}
