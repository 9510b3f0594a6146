using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.App;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Enclaves;

public sealed class EnclaveTests(StandInEnclaves enclaves) : IClassFixture<StandInEnclaves>, IAsyncLifetime
{
    private const string Section = "Chat:Upstreams:0:Enclave";
    private const string Answer = "Sealed and signed ✓";

    private readonly ShiftedClock _clock = new();
    private Scene _scene;
    private Address _registry;
    private Buyer _payer;
    private TestAccount _account;

    private StandInEnclave First => enclaves.First;

    private StandInEnclave Second => enclaves.Second;

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync();
        (_registry, _payer) = (await enclaves.DeployRegistryAsync(), await _scene.Chain.NewBuyerAsync());
        var settings = _scene.Settings;
        (settings[$"{Section}:Registry"], settings[$"{Section}:RpcUrl"], settings[$"{Section}:ChainId"]) = (_registry.ToString(), _scene.Chain.RpcUrl, "84532");
        (settings["Chat:EnclaveWalletKey"], settings[$"{Section}:Network"]) = (_payer.Key, "BaseSepolia");
        (settings[$"{Section}:MaxPerCall"], settings[$"{Section}:MaxPerDay"]) = ("0.002", "1");
        (settings["Chat:Models:0:Id"], settings["Chat:Models:0:UpstreamModel"]) = ("sealed/chat", "chat");
        (settings["Chat:Models:0:InputPricePer1M"], settings["Chat:Models:0:OutputPricePer1M"]) = ("2", "10");
    }

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    [Fact]
    public async Task An_enclave_is_paid_and_its_signature_is_passed_on()
    {
        await enclaves.ListAsync(_registry, First);
        var shop = await OpenAsync();
        const string Tools = ""","tools":[{"type":"function","function":{"name":"weather"}}]""";

        var replies = await Task.WhenAll(
            AskAsync(shop, "Grüße", ""","max_tokens":5"""),
            AskAsync(shop, more: ""","stream":true"""),
            AskAsync(shop, more: Tools),
            AskAsync(shop, more: Tools + ""","stream":true"""),
            shop.PostAsync("/v1/completions", """{"prompt":"hello","temperature":0.7}""", _account.Bearer, ("X-SETTLEMENT-TYPE", "private")));

        Assert.Equal(Answer, (string)replies[0].Json["choices"][0]["message"]["content"]);
        Assert.All(replies, reply =>
        {
            var proof = Ending(reply);
            Assert.True(proof["tee_id"] is not null, reply.ToString());
            Assert.Equal((First.Id, First.Endpoint, First.PayTo.ToString()), ((string)proof["tee_id"], (string)proof["tee_endpoint"], (string)proof["tee_payment_address"]));
            var signed = Keccak.Of(Convert.FromHexString($"{proof["tee_request_hash"]}{proof["tee_output_hash"]}{(long)proof["tee_timestamp"]:x64}"));
            Assert.True(First.SigningKey.VerifyData(signed, Convert.FromBase64String((string)proof["tee_signature"]), HashAlgorithmName.SHA256, RSASignaturePadding.Pss));
        });
        var limit = replies[0].Json["tee_request"]["max_tokens"];
        var asked = $$"""{"max_tokens": {{limit}}, "messages": [{"content": "Gr\u00fc\u00dfe", "role": "user"}], "model": "chat", "temperature": 0.0}""";
        Assert.Equal(Convert.ToHexStringLower(Keccak.Of(asked)), replies[0]["tee_request_hash"]);
        Assert.Equal(5 * StandInEnclaves.Price, await PaidAsync());
        Assert.Equal(5 * StandInEnclaves.Price, await ChargedAsync(shop));
    }

    [Fact]
    public async Task An_answer_that_is_not_proven_costs_the_buyer_nothing()
    {
        await enclaves.ListAsync(_registry, First);
        var shop = await OpenAsync();
        foreach (var (field, value) in new[] { ("n", "2"), ("aspect_ratio", "\"1:1\""), ("temperature", "\"0.5\"") })
        {
            var refused = await AskAsync(shop, more: $",\"{field}\":{value}");
            Assert.Equal((400, field), (refused.Status, (string)refused.Json["error"]["param"]));
        }

        Assert.Equal(0, await PaidAsync());

        var streaming = AskAsync(shop, "another output", ""","stream":true""");
        var plain = await Task.WhenAll(AskAsync(shop, "unsigned"), AskAsync(shop, "another output"), AskAsync(shop, "another request"), AskAsync(shop, "another key"));
        var stream = await streaming;

        Assert.All(plain, reply => Assert.Equal((502, false), (reply.Status, reply.Text.Contains("Sealed"))));
        Assert.All([.. plain, stream], reply => Assert.Contains("not to be trusted", (string)Ending(reply)["error"]["message"]));
        Assert.Contains("Sealed", stream.Text);
        Assert.DoesNotContain("tee_signature", stream.Text);
        await Eventually.TrueAsync(async () => await ChargedAsync(shop) == 0);
    }

    [Fact]
    public async Task Only_the_registered_certificate_is_spoken_to_and_only_the_registered_address_paid()
    {
        var before = await enclaves.SeenByAsync(First);
        await enclaves.ListAsync(_registry, First with { Certificate = Second.Certificate }, First with { Endpoint = First.Endpoint.Replace("https", "http") });
        var shop = await OpenAsync();

        Assert.Equal(502, (await AskAsync(shop)).Status);
        Assert.Equal(before, await enclaves.SeenByAsync(First));

        await enclaves.ListAsync(_registry, First with { PayTo = Second.PayTo });
        _clock.Shift += EnclaveDirectory.Rest;

        Assert.Equal(503, (await AskAsync(shop)).Status);
        Assert.Equal((before.Requests + 1, before.Payments), await enclaves.SeenByAsync(First));
        Assert.Contains("not among the allowed recipients", _scene.Logs.ToString());
        Assert.Equal((0, 0), (await PaidAsync(), await ChargedAsync(shop)));
    }

    [Fact]
    public async Task The_registry_is_remembered_and_followed()
    {
        await enclaves.ListAsync(_registry, First with { Certificate = Second.Certificate }, Second);
        var shop = await OpenAsync();

        Assert.Equal(Second.Id, (await AskAsync(shop))["tee_id"]);

        await enclaves.ListAsync(_registry, First);
        _clock.Shift += EnclaveDirectory.Rest;
        Assert.Equal(First.Id, (await AskAsync(shop))["tee_id"]);

        await enclaves.ListAsync(_registry);
        _clock.Shift += EnclaveDirectory.Rest;
        Assert.Equal(First.Id, (await AskAsync(shop))["tee_id"]);

        _clock.Shift += EnclaveDirectory.Lifetime;
        Assert.Equal(503, (await AskAsync(shop)).Status);
    }

    [Fact]
    public async Task The_caps_hold_across_instances()
    {
        await enclaves.ListAsync(_registry, First);
        _scene.Settings[$"{Section}:MaxPerCall"] = "0.0019";
        var thrifty = await OpenAsync();
        Assert.Equal(503, (await AskAsync(thrifty)).Status);

        (_scene.Settings[$"{Section}:MaxPerCall"], _scene.Settings[$"{Section}:MaxPerDay"]) = ("0.002", "0.007");
        TestShop[] shops = [await OpenAsync(), await OpenAsync()];
        var replies = await Task.WhenAll(Enumerable.Range(0, 8).Select(turn => AskAsync(shops[turn % 2])));

        Assert.Equal([200, 200, 200, 503, 503, 503, 503, 503], replies.Select(reply => reply.Status).Order());
        Assert.Equal(3 * StandInEnclaves.Price, await PaidAsync());

        _clock.Shift = TimeSpan.FromDays(1);
        Assert.True(await new DailyCap(thrifty.Get<ILedgerStore>(), _clock, _payer.Address, 0.007m).TryTakeAsync(0.007m));
    }

    [Fact]
    public async Task Unsafe_settings_stop_start_up_together()
    {
        (_scene.Settings[$"{Section}:RpcUrl"], _scene.Settings[$"{Section}:MaxPerDay"], _scene.Settings["Chat:EnclaveWalletKey"]) = ("http://node.invalid", "", "not-a-key");

        var error = await Assert.ThrowsAsync<SettingsException>(OpenAsync);

        Assert.All(["Enclave__RpcUrl must be an https://", "Enclave__MaxPerDay is missing", "EnclaveWalletKey must be"], problem => Assert.Contains(problem, error.Message));
        Assert.DoesNotContain("not-a-key", error.Message);
    }

    /// <summary>The body, or a stream's last chunk.</summary>
    private static JsonNode Ending(Reply reply) => reply.Text.StartsWith('{') ? reply.Json : JsonNode.Parse(reply.Text.Split('\n').Last(line => line.StartsWith("data: {", StringComparison.Ordinal))[6..]);

    private async Task<TestShop> OpenAsync()
    {
        var shop = await _scene.OpenAsync(services => services.AddSingleton<TimeProvider>(_clock));
        _account ??= await shop.NewAccountAsync(TestChain.OneDollar);
        return shop;
    }

    private Task<Reply> AskAsync(TestShop shop, string text = "hello", string more = "") =>
        shop.PostAsync("/v1/chat/completions", $$"""{"messages":[{"role":"user","content":"{{text}}"}]{{more}}}""", _account.Bearer);

    private async Task<long> PaidAsync() => TestChain.OneDollar - await _scene.Chain.BalanceOfAsync(_payer.Address);

    private async Task<long> ChargedAsync(TestShop shop) => TestChain.OneDollar - await shop.AvailableAsync(_account.Id);
}
