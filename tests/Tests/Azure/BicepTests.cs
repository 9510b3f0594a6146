using System.Text.Json.Nodes;
using Tollgate.Harness;

namespace Tollgate.Tests;

public sealed class BicepTests : IDisposable
{
    private readonly InfraCopy _infra = new();

    public static TheoryData<string> Files => [.. InfraCopy.Files("*.bicep")];

    [Theory]
    [MemberData(nameof(Files))]
    public async Task Every_file_builds_and_lints_without_a_diagnostic(string file)
    {
        // Building runs the linter too.
        await _infra.RunAsync("build", file, "--no-restore");

        Assert.True(File.Exists(_infra.PathOf(Path.ChangeExtension(file, "json"))));
    }

    [Theory]
    [InlineData("allowSharedKeyAccess", "allowSharedKeyAcess", "BCP089")]
    [InlineData("output SHOP_URL string = shopUrl", "output SHOP_URL string = rpcUrl", "outputs-should-not-contain-secrets")]
    [InlineData("param storageName string", "param storageName string\nparam spare string = ''", "no-unused-params")]
    public async Task A_mistake_fails_the_build(string text, string mistake, string diagnostic)
    {
        _infra.Replace(text, mistake);

        Assert.Contains(diagnostic, (await Assert.ThrowsAsync<BicepException>(() => _infra.RunAsync("build", "main.bicep", "--no-restore"))).Message);
    }

    [Fact]
    public async Task Parameters_are_mapped_and_documented_and_secrets_stay_out_of_the_deployment_history()
    {
        await _infra.RunAsync("build", "main.bicep", "--no-restore");
        var template = JsonNode.Parse(File.ReadAllText(_infra.PathOf("main.json")));
        var parameters = template["parameters"].AsObject();
        var manual = File.ReadAllText(Repository.PathOf("docs/deploying.md"));

        Assert.Equal(parameters.Select(parameter => parameter.Key).Except(["provisionedAt"]), Deployment.Mapping.Keys);
        Assert.All(Deployment.Mapping.Values, value => Assert.Contains($"`{value.Name}`", manual));
        Assert.Equal(["environmentName", "location", "payTo", "rpcUrl"], Where(parameter => parameter["defaultValue"] is null));
        Assert.Equal(
            ["rpcUrl", "relayerKey", "facilitatorUrl", "facilitatorToken", "cdpKeyId", "cdpKeySecret", "operatorKey", "signingKey", "depositSecret", "stripeSecretKey", "chatApiKey", "enclaveWalletKey"],
            Where(parameter => (string)parameter["type"] == "securestring"));
        Assert.Equal("secureObject", (string)template["resources"]["vault"]["properties"]["template"]["parameters"]["secrets"]["type"]);

        IEnumerable<string> Where(Func<JsonNode, bool> test) => parameters.Where(parameter => test(parameter.Value)).Select(parameter => parameter.Key);
    }

    public void Dispose() => _infra.Dispose();
}
