using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Tollgate.Cli;
using Tollgate.Harness;

namespace Tollgate.Tests;

[Collection(nameof(WorkerShop))]
public sealed class WorkerStartTests(WorkerShop shop)
{
    [Fact]
    public void The_published_folder_has_what_the_host_reads_and_no_local_settings()
    {
        var files = Directory.GetFileSystemEntries(shop.Folder).Select(Path.GetFileName).ToHashSet();
        var listed = JsonNode.Parse(File.ReadAllText(Path.Combine(shop.Folder, "functions.metadata"))).AsArray().Select(function => (string)function["name"]);

        Assert.Superset(new HashSet<string> { "host.json", "worker.config.json", "extensions.json", ".azurefunctions" }, files);
        Assert.DoesNotContain("local.settings.json", files);
        Assert.Equal(shop.Host.Functions.Select(function => function.Name).Order(), listed.Order());
    }

    [Fact]
    public async Task Wrong_settings_stop_start_up_with_every_problem_named_once_and_no_secret_shown()
    {
        var (settings, key) = (shop.Scene.Environment(), shop.Scene.Relayer.Key[..^1]);
        Dictionary<string, string> wrong = new()
        {
            ["Tollgate__Networks__BaseSepolia__RelayerKey"] = key,
            ["Tollgate__Networks__BaseSepolia__RpcUrl"] = "127.0.0.1/v2/private-api-key",
            ["Tollgate__Ledger__Storage"] = "AccountKey=private-account-key",
            ["Tollgate__Tools__ScanOutput__Price"] = "cheap",
        };

        var exit = await Assert.ThrowsAsync<WorkerExitedException>(() => FunctionsHost.StartAsync(shop.Folder, settings.ExceptBy(wrong.Keys, setting => setting.Key).Concat(wrong).ToDictionary()));

        Assert.Equal(1, exit.ExitCode);
        Assert.All(wrong.Keys, name => Assert.Single(exit.Output.Split('\n'), line => line.Contains(name, StringComparison.Ordinal)));
        Assert.All([key[2..], "private-", "   at "], hidden => Assert.DoesNotContain(hidden, exit.Output));
    }

    [Fact]
    public async Task The_sample_settings_take_a_payment_on_the_dev_chain()
    {
        // A chain of its own, since the sample names well-known accounts.
        await using var chain = await TestChain.StartAsync();
        var sample = JsonNode.Parse(File.ReadAllText(Repository.PathOf("local.settings.sample.json")))["Values"].Deserialize<Dictionary<string, string>>();
        var settings = sample.ToDictionary(
            setting => setting.Key,
            setting => setting.Value.Replace("http://127.0.0.1:8545", chain.RpcUrl).Replace("UseDevelopmentStorage=true", shop.Scene.Settings["Ledger:Storage"]));
        await using var host = await FunctionsHost.StartAsync(shop.Folder, settings);
        var payment = (await chain.NewBuyerAsync()).Sign(TestChain.OfferTo(DevAccount.Seller.Address));

        var (_, invocation) = await host.SendAsync(payment.AddTo(WorkerShop.Scan()));

        Assert.Equal(new WorkerInvocation("ScanOutput", 200, RpcResult.Success), invocation);
        Assert.Equal(1000, await chain.BalanceOfAsync(DevAccount.Seller.Address));
        Assert.DoesNotContain(host.Logs, log => log.Level >= LogLevel.Warning);
    }

    // The functions catch what their work throws, so this one must fail earlier, while its class is being made:
    // the ledger is opened then, and no system allows its path.
    [Fact]
    public async Task A_function_that_throws_fails_on_both_legs()
    {
        var content = Directory.CreateTempSubdirectory("tollgate-worker-").FullName;
        try
        {
            await File.WriteAllTextAsync(Path.Combine(content, "appsettings.json"), """{"Tollgate:Ledger:Path": "a\u0000b"}""");
            var settings = shop.Scene.Environment();
            settings.Remove("Tollgate__Ledger__Storage");
            settings["DOTNET_CONTENTROOT"] = content;
            await using var host = await FunctionsHost.StartAsync(shop.Folder, settings);

            var (response, invocation) = await host.SendAsync(WorkerShop.Scan());

            Assert.Equal((500, RpcStatus.Failure), (invocation.HttpStatus, invocation.Rpc.Status));
            Assert.Equal("INTERNAL_ERROR", (string)JsonNode.Parse(await response.Content.ReadAsStringAsync())["code"]);
        }
        finally
        {
            Directory.Delete(content, recursive: true);
        }
    }
}
