using System.Net;
using System.Reflection.PortableExecutable;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Tools;

namespace Tollgate.Tests;

/// <summary>The published app on the settings that the template writes.</summary>
[Collection(nameof(WorkerShop))]
public sealed class DeployedWorkerTests(WorkerShop shop) : IAsyncLifetime
{
    private static readonly string[] Platform =
    [
        "AzureWebJobsStorage__blobServiceUri", "AzureWebJobsStorage__tableServiceUri", "AzureWebJobsStorage__credential", "AzureWebJobsStorage__clientId",
        "APPLICATIONINSIGHTS_CONNECTION_STRING", "APPLICATIONINSIGHTS_AUTHENTICATION_STRING", "AZURE_CLIENT_ID", "AZURE_TOKEN_CREDENTIALS",

        // Nothing reads it. That it changes is its purpose.
        "PROVISIONED_AT",
    ];

    private Scene _scene;

    // Answers 404 in place of everything that lies beyond this machine.
    private WebApplication _nowhere;

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync(LedgerKind.Azurite);
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        _nowhere = _scene.Own(builder.Build());
        await _nowhere.StartAsync();
    }

    public Task DisposeAsync() => _scene.DisposeAsync().AsTask();

    [Theory]
    [InlineData("BaseSepolia", "RELAYER_KEY OPERATOR_KEY")]
    [InlineData("Polygon", "FACILITATOR_URL FACILITATOR_TOKEN")]
    [InlineData("Base", "FACILITATOR_URL CDP_KEY_ID CDP_KEY_SECRET")]
    public async Task Every_setting_is_read_every_secret_is_in_the_vault_and_the_app_quotes(string network, string names)
    {
        var secrets = names.Split(' ').Append("RPC_URL").ToDictionary(name => $"TOLLGATE_{name}", name => name switch
        {
            "RPC_URL" or "FACILITATOR_URL" => $"{_nowhere.Urls.Single()}/{name}",
            "CDP_KEY_SECRET" => Convert.ToBase64String(RandomNumberGenerator.GetBytes(64)),
            _ => DevAccount.Random().Key,
        });
        var deployment = await Deployment.PredictAsync(Deployment.Environment([("TOLLGATE_NETWORK", network), .. secrets.Select(secret => (secret.Key, (object)secret.Value))]));
        var configuration = new ConfigurationBuilder().AddInMemoryCollection(deployment.Resolved.ToDictionary(setting => setting.Key.Replace("__", ":"), setting => setting.Value));
        var settings = TollgateSettings.Read(configuration.Build(), [new ScanOutputTool()]);
        var outsideTheVault = deployment.Snapshot.DeepClone();
        outsideTheVault["predictedResources"].AsArray().RemoveAll(resource => (string)resource["type"] == "Microsoft.KeyVault/vaults/secrets");

        var (response, invocation) = await (await StartAsync(deployment)).SendAsync(WorkerShop.Scan());

        Assert.Empty(settings.Unread);
        Assert.Equal(Platform.Order(), deployment.Settings.Keys.Where(name => !name.StartsWith("Tollgate__", StringComparison.Ordinal)).Order());
        Assert.Equal(secrets.Values.Order(), deployment.Secrets.Values.Order());
        Assert.Subset(deployment.Resolved.Values.ToHashSet(), secrets.Values.ToHashSet());
        Assert.All(secrets.Values, secret => Assert.DoesNotContain(JsonValue.Create(secret).ToJsonString()[1..^1], outsideTheVault.ToJsonString()));
        Assert.Equal(new WorkerInvocation("ScanOutput", 402, RpcResult.Success), invocation);
        var quote = JsonNode.Parse(Convert.FromBase64String(response.Headers.GetValues("PAYMENT-REQUIRED").Single()));
        Assert.Equal((network, DevAccount.Seller.Address.ToString()), (Assert.Single(settings.Facilitator.Networks).Name, (string)quote["accepts"][0]["payTo"]));
        Assert.Equal($"{deployment.Snapshot["outputs"]["SHOP_URL"]}/v1/scan/output", (string)quote["resource"]["url"]);
    }

    // Signatures need the native library, which a publish for one runtime keeps in another place than a build does.
    [Fact]
    public async Task By_default_the_precompiled_app_takes_a_payment_on_the_test_network()
    {
        var host = await StartAsync(await OnTheTestChainAsync());
        using var assembly = new PEReader(File.OpenRead(Path.Combine(shop.Folder, "Tollgate.Gate.dll")));

        var (response, _) = await host.SendAsync((await _scene.NewPaymentAsync()).AddTo(WorkerShop.Scan()));

        Assert.Equal((HttpStatusCode.OK, 1000), (response.StatusCode, await _scene.RevenueAsync()));
        Assert.NotEqual(0, assembly.PEHeaders.CorHeader.ManagedNativeHeaderDirectory.Size);
    }

    [Fact]
    public async Task Only_the_front_ends_header_says_who_is_calling()
    {
        var host = await StartAsync(await OnTheTestChainAsync(("TOLLGATE_EXTRA_SETTINGS", new { Tollgate__RateLimit__PerMinute = "1" })));

        Assert.Equal((402, "203.0.113.9"), await CallAsync("203.0.113.9:4711", forged: "198.51.100.1"));
        Assert.Equal((429, "203.0.113.9"), await CallAsync("203.0.113.9:4712", forged: "198.51.100.2"));
        Assert.Equal((429, "203.0.113.9"), await CallAsync("198.51.100.3, 203.0.113.9:4713", forged: "198.51.100.3"));
        Assert.Equal((402, "203.0.113.10"), await CallAsync("203.0.113.10:4711", forged: "203.0.113.9"));
        Assert.Equal((402, "unknown"), await CallAsync(null, forged: "203.0.113.9"));

        // The test plays the front end.
        async Task<(int, string)> CallAsync(string clientIp, string forged)
        {
            var headers = $$"""{"CLIENT-IP":"{{forged}}","X-Forwarded-For":"{{forged}}"}""";
            var request = WorkerShop.Scan(query: $"?CLIENT-IP={forged}&Headers={Uri.EscapeDataString(headers)}");
            request.Content = new StringContent($$"""{"text":"hello","CLIENT-IP":"{{forged}}","Headers":{{headers}}}""", null, "application/json");
            Array.ForEach(["X-Forwarded-For", "X-Original-For", "X-Client-IP", "X-Azure-ClientIP", "X-Real-IP", "CLIENT_IP"], name => request.Headers.Add(name, forged));
            if (clientIp is not null)
            {
                request.Headers.Add("CLIENT-IP", clientIp);
            }

            var (response, _) = await host.SendAsync(request);
            return ((int)response.StatusCode, response.Headers.GetValues(CallerLimit.EchoHeader).Single());
        }
    }

    private Task<Deployment> OnTheTestChainAsync(params (string, object)[] values) => Deployment.PredictAsync(Deployment.Environment(
        [("TOLLGATE_RPC_URL", _scene.Chain.RpcUrl), ("TOLLGATE_RELAYER_KEY", _scene.Relayer.Key), ("TOLLGATE_PAY_TO", _scene.Seller.ToString()), .. values]));

    private async Task<FunctionsHost> StartAsync(Deployment deployment)
    {
        var (settings, nowhere) = (deployment.Resolved, _nowhere.Urls.Single());
        (settings["Tollgate__Ledger__Storage"], settings["Tollgate__Ledger__Prefix"]) = (_scene.Settings["Ledger:Storage"], _scene.Settings["Ledger:Prefix"]);
        settings["APPLICATIONINSIGHTS_CONNECTION_STRING"] = $"{Deployment.InsightsConnection.Split(';')[0]};IngestionEndpoint={nowhere}/;LiveEndpoint={nowhere}/";

        // What Azure adds. With these, Azure.Identity asks no metadata address.
        (settings["WEBSITE_SITE_NAME"], settings["IDENTITY_ENDPOINT"], settings["IDENTITY_HEADER"]) = ("shop", $"{nowhere}/token", "header");

        // Azure's exporter would report on itself to Microsoft. The proxy catches whatever else might leave.
        (settings["APPLICATIONINSIGHTS_STATSBEAT_DISABLED"], settings["no_proxy"]) = ("true", "127.0.0.1,localhost");
        settings["http_proxy"] = settings["https_proxy"] = nowhere;
        return _scene.Own(await FunctionsHost.StartAsync(shop.Folder, settings));
    }
}
