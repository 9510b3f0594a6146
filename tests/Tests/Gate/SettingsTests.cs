using Microsoft.Extensions.Configuration;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Tools;

namespace Tollgate.Tests;

public class SettingsTests
{
    private const string AnvilKey = "0xac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80";
    private const string Payee = "0x209693Bc6afc0C5328bA36FaF03C514EF312287C";

    private static readonly string Key = DevAccount.Random().Key;

    [Theory]
    [InlineData("Tools__ScanOutput__Price", "0.0000001", "multiple of 0.000001")]
    [InlineData("Tools__ScanOutput__Price", "0,001", "with a point")]
    [InlineData("Tools__ScanOutput__Price", "-1", "must be a number")]
    [InlineData("Tools__ScanOutput__Price", "1e-40", "must be a number")]
    [InlineData("Tools__ScanOutput__Price", "0.00100000000000000000000000000001", "28 digits")]
    [InlineData("Networks__Base__PayTo", "", "is missing")]
    [InlineData("Networks__Base__PayTo", "0x209693Bc6afc0C5328bA36FaF03C514EF312287c", "checksum")]
    [InlineData("Networks__Base__PayTo", "0x0000000000000000000000000000000000000000", "other than zero")]
    [InlineData("Networks__Base__RpcUrl", "", "is missing")]
    [InlineData("Networks__Base__RpcUrl", "wss://node.example.com", "http://")]
    [InlineData("Networks__Base__RelayerKey", "", "Facilitators__0__Url")]
    [InlineData("Networks__Base__RelayerKey", "0x1234", "64 hex digits")]
    [InlineData("Networks__Base__RelayerKey", AnvilKey, "well-known")]
    [InlineData("Networks__Base__RelayerKey", "@Microsoft.KeyVault(SecretUri=https://vault.example.com/secrets/key)", "did not resolve")]
    [InlineData("Networks__Base__ChainId", "1", "must be 8453")]
    [InlineData("Networks__Base__Facilitators__0__Url", "http://facilitator.example.com", "https")]
    [InlineData("Settlement__WaitSeconds", "soon", "whole number from 0 to 200")]
    [InlineData("Settlement__BatchSize", "0", "from 1 to 150")]
    [InlineData("Facilitator__Open", "yes", "true or false")]
    [InlineData("Facilitator__Keys", "short", "16 characters")]
    [InlineData("PublicUrl", "shop.example.com", "https://")]
    [InlineData("Ledger__Storage", "https://account.example.com", "is a URL")]
    public void A_wrong_setting_stops_start_up_with_its_name_and_remedy(string name, string value, string remedy)
    {
        var problem = Assert.Single(Assert.Throws<SettingsException>(() => Read((name, value))).Problems);

        Assert.StartsWith($"Tollgate__{name} ", problem);
        Assert.Contains(remedy, problem);
    }

    [Fact]
    public void All_problems_are_reported_together_and_no_secret_is_shown()
    {
        var error = Assert.Throws<SettingsException>(() => Read(
            ("Networks__Base__PayTo", Key), ("Networks__Base__RelayerKey", Key[..^1]), ("Networks__Solana__PayTo", Payee), ("RateLimit__PerMinute", "-1")));

        Assert.Contains("Tollgate__Networks__Solana__PayTo must be a Solana address", error.Message);
        Assert.All(["Base__PayTo", "Base__RelayerKey", "PerMinute"], name => Assert.Contains(name, error.Message));
        Assert.DoesNotContain(Key[4..30], error.Message);
    }

    [Fact]
    public void The_embedded_ledger_is_refused_on_Azure()
    {
        var azure = new ConfigurationBuilder().AddConfiguration(Configure()).AddInMemoryCollection([new("WEBSITE_SITE_NAME", "shop")]).Build();

        Assert.StartsWith("Tollgate__Ledger__Storage is missing", Assert.Single(Assert.Throws<SettingsException>(() => TollgateSettings.Read(azure, [])).Problems));
    }

    [Fact]
    public void Settings_are_read_as_people_type_them()
    {
        var settings = Read(
            ("Tools__scan_output__Price", " $0.0250 "), ("Networks__Base__RelayerKey", $"\"{Key[2..]}\"\n"), ("Networks__Base__PayTo", Payee.ToLowerInvariant()),
            ("Networks__Base__RpcUrl", "http://127.0.0.1:1, http://127.0.0.1:2"), ("Networks__Polygon__RpcUrl", ""), ("Settlment__WaitSeconds", "5"));

        var network = Assert.Single(settings.Facilitator.Networks);
        Assert.Equal((0.025m, Payee, 2), (settings.Prices["scan_output"], network.PayTo.ToString(), network.RpcUrls.Count));
        Assert.Equal(["Tollgate__Settlment__WaitSeconds"], settings.Unread);
    }

    [Fact]
    public void A_tool_that_breaks_the_contract_stops_start_up()
    {
        var problems = Assert.Throws<SettingsException>(() => TollgateSettings.Read(Configure(), [new SloppyTool(), new ScanOutputTool(), new ScanOutputTool()])).Problems;

        Assert.All(["needs a Name", "needs a Timeout", "cannot express", "Two tools are named scan_output"], text => Assert.Single(problems, problem => problem.Contains(text)));
    }

    [Theory]
    [InlineData("BaseSepolia", false)]
    [InlineData("Base", true)]
    public async Task A_price_that_gas_could_exceed_is_warned_of_where_gas_costs_money(string network, bool warned)
    {
        await using var scene = await Harness.Scene.StartAsync();
        foreach (var name in new[] { "RpcUrl", "PayTo", "RelayerKey" })
        {
            scene.Settings[$"Networks:{network}:{name}"] = scene.Settings[$"{Harness.Scene.Network}:{name}"];
        }

        scene.Settings["Tools:Probe:Price"] = "0.0009";

        await scene.OpenAsync();

        Assert.Equal((warned, false), (scene.Logs.ToString().Contains("A call to probe can be paid"), scene.Logs.ToString().Contains("A call to scan_output")));
    }

    private static TollgateSettings Read(params (string Name, string Value)[] changes) => TollgateSettings.Read(Configure(changes), [new ScanOutputTool()]);

    private static IConfiguration Configure(params (string Name, string Value)[] changes)
    {
        (string Name, string Value)[] valid = [("Networks__Base__PayTo", Payee), ("Networks__Base__RpcUrl", "http://127.0.0.1:1"), ("Networks__Base__RelayerKey", Key)];
        var settings = changes.Concat(valid).DistinctBy(setting => setting.Name).ToDictionary(setting => $"Tollgate:{setting.Name.Replace("__", ":")}", setting => setting.Value);
        return new ConfigurationBuilder().AddInMemoryCollection(settings).Build();
    }

    private sealed class SloppyTool() : ProbeTool(new Probe { Timeout = TimeSpan.FromHours(1) })
    {
        public override string Name => "Sloppy Tool";

        public override decimal Price => 1m / 3;
    }
}
