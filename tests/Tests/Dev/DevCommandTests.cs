using System.CommandLine;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Tollgate.Cli;

namespace Tollgate.Tests.Dev;

public partial class DevCommandTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    [Fact]
    public async Task The_printed_command_pays_and_stopping_leaves_nothing_behind()
    {
        await using var dev = await DevProcess.StartAsync(new()
        {
            ["Tollgate__Tools__ScanOutput__Price"] = "0.002",
            ["Tollgate__Networks__Base__RpcUrl"] = "would stop start-up",
            ["Tollgate__Ledger__Storage"] = "would stop start-up",
        });

        var report = JsonNode.Parse(await ShellAsync(dev.Command));

        using var node = new NodeClient(dev.RpcUrl);
        Assert.Equal(2000, await node.BalanceOfAsync(DevChain.Usdc.Address, DevAccount.Seller.Address));
        Assert.Equal("0.002", (string)report["payment"]["sellerBalance"]);
        Assert.NotEmpty(report["result"]["threats_found"].AsArray());
        var receipt = await node.CallAsync("eth_getTransactionReceipt", [(string)report["payment"]["transaction"]]);
        Assert.Equal("0x1", receipt.GetProperty("status").GetString());
        Assert.Single(dev.Temp.GetDirectories("tollgate-*"));
        var page = new Harness.ShopClient(Assert.Single(dev.Printed, line => line.Contains("in a browser", StringComparison.Ordinal)).Split(' ')[^1]);
        Assert.Contains("pay with the demo wallet", (await page.GetAsync("")).Text);
        Assert.Equal("FOREIGN_ORIGIN", (await page.PostAsync("dev/wallet"))["code"]);

        await ShellAsync($"kill -TERM {dev.Process.Id}");
        await dev.Process.WaitForExitAsync().WaitAsync(Patience);

        Assert.Equal(0, dev.Process.ExitCode);
        Assert.False(await AnswersAsync(node));
        Assert.Empty(dev.Temp.GetDirectories("tollgate-*"));
    }

    [Fact]
    public async Task The_chain_does_not_outlive_a_crash()
    {
        await using var dev = await DevProcess.StartAsync([]);
        using var node = new NodeClient(dev.RpcUrl);
        Assert.True(await AnswersAsync(node));

        dev.Process.Kill(entireProcessTree: false);

        for (var waited = Stopwatch.StartNew(); await AnswersAsync(node); await Task.Delay(50))
        {
            Assert.True(waited.Elapsed < TimeSpan.FromMinutes(1), "anvil is still running.");
        }
    }

    [Theory]
    [InlineData("--urls http://0.0.0.0:0", "loopback")]
    [InlineData("--urls http://127.0.0.1:0;http://*:0", "one loopback URL")]
    [InlineData("--urls http://127.0.0.1:TAKEN", "is in use")]
    [InlineData("--chain-port TAKEN", "is in use")]
    [InlineData("--chain-port 70000", "0 to 65535")]
    [InlineData("--services-only --urls http://127.0.0.1:0", "leave out --urls")]
    public async Task A_wrong_address_is_refused_before_anything_starts(string arguments, string error)
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        var log = new StringWriter();

        // Already cancelled, so that a broken check would start nothing and exit with 0.
        var exit = await new DevCommand().Parse(arguments.Replace("TAKEN", $"{((IPEndPoint)taken.LocalEndpoint).Port}"))
            .InvokeAsync(new InvocationConfiguration { Error = log, ProcessTerminationTimeout = null }, new CancellationToken(canceled: true));

        Assert.Equal(1, exit);
        Assert.Contains(error, log.ToString());
    }

    [Fact]
    public async Task The_sample_settings_name_the_dev_chain_and_its_accounts()
    {
        var root = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(root.FullName, "Functions.sln")))
        {
            root = root.Parent;
        }

        var values = JsonNode.Parse(await File.ReadAllTextAsync(Path.Combine(root.FullName, "local.settings.sample.json")))["Values"];

        Assert.Equal(
            [$"http://127.0.0.1:{DevCommand.DefaultChainPort}", DevAccount.Seller.Address.ToString(), DevAccount.Relayer.Key],
            new[] { "RpcUrl", "PayTo", "RelayerKey" }.Select(name => (string)values[$"Tollgate__Networks__BaseSepolia__{name}"]));
    }

    private static async Task<bool> AnswersAsync(NodeClient node) => await Record.ExceptionAsync(() => node.CallAsync("eth_chainId", [])) is null;

    private static async Task<string> ShellAsync(string command)
    {
        using var shell = Process.Start(new ProcessStartInfo("sh", ["-c", command]) { RedirectStandardOutput = true, WorkingDirectory = Path.GetTempPath() });
        var output = await shell.StandardOutput.ReadToEndAsync().WaitAsync(Patience);
        await shell.WaitForExitAsync();
        Assert.True(shell.ExitCode == 0, $"{command}\n{output}");
        return output;
    }

    [GeneratedRegex(@" pay .* --rpc (\S+)")]
    private static partial Regex PayLine();

    /// <summary>The real program, with a temporary folder of its own.</summary>
    private sealed record DevProcess(Process Process, DirectoryInfo Temp) : IAsyncDisposable
    {
        public string Command { get; private set; }

        public List<string> Printed { get; } = [];

        public Uri RpcUrl => new(PayLine().Match(Command).Groups[1].Value);

        public static async Task<DevProcess> StartAsync(Dictionary<string, string> settings)
        {
            var temp = Directory.CreateTempSubdirectory();
            string[] arguments = [typeof(DevCommand).Assembly.Location, "dev", "--urls", "http://127.0.0.1:0", "--chain-port", "0"];
            var start = new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true, RedirectStandardError = true, Environment = { ["TMPDIR"] = temp.FullName } };
            foreach (var (name, value) in settings)
            {
                start.Environment[name] = value;
            }

            var dev = new DevProcess(Process.Start(start), temp);
            try
            {
                while (dev.Command is null || !PayLine().IsMatch(dev.Command))
                {
                    dev.Command = await dev.Process.StandardOutput.ReadLineAsync().WaitAsync(Patience)
                        ?? throw new InvalidOperationException(await dev.Process.StandardError.ReadToEndAsync());
                    dev.Printed.Add(dev.Command);
                }

                return dev;
            }
            catch
            {
                await dev.DisposeAsync();
                throw;
            }
        }

        public async ValueTask DisposeAsync()
        {
            Process.Kill(entireProcessTree: true);
            await Process.WaitForExitAsync();
            Process.Dispose();
            Temp.Delete(recursive: true);
        }
    }
}
