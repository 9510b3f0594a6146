using System.Text.Json.Nodes;
using Azure.Core;
using Microsoft.Extensions.DependencyInjection;
using Moq;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Tools;
using static Tollgate.Tests.ChatShop;

namespace Tollgate.Tests;

public sealed class ChatSetupTests
{
    [Fact]
    public async Task Without_models_nothing_is_listed_and_wrong_settings_are_reported_together()
    {
        await using var scene = await Scene.StartAsync();
        var shop = await scene.OpenAsync();

        Assert.Equal("not_configured", (string)(await shop.PostAsync(Route, Ask())).Json["error"]["code"]);
        Assert.Empty((await shop.GetAsync("/v1/models")).Json["data"].AsArray());
        Assert.DoesNotMatch("completions|embeddings", (await shop.GetAsync("/openapi.json")).Text + (await shop.GetAsync("/llms.txt")).Text);

        (scene.Settings["Chat:Upstreams:0:ApiKey"], scene.Settings["Chat:Models:0:Id"], scene.Settings["Chat:Models:0:Upstream"]) = ("Bearer hush", "a", "elsewhere");
        var error = await Assert.ThrowsAsync<SettingsException>(() => scene.OpenAsync());

        Assert.Equal(
            ["Models__0__InputPricePer1M", "Models__0__OutputPricePer1M", "Models__0__Upstream", "Upstreams__0__ApiKey", "Upstreams__0__BaseUrl"],
            error.Problems.Select(problem => problem.Split(' ')[0]["Tollgate__Chat__".Length..]).Order(StringComparer.Ordinal));
        Assert.DoesNotContain("hush", error.Message);
    }

    [Fact]
    public async Task Azure_is_reached_with_the_apps_identity_and_a_tool_can_ask_the_default_model()
    {
        await using var scene = await Scene.StartAsync();
        var (upstream, identity) = (await StandInUpstream.StartAsync(scene), new Mock<TokenCredential>(MockBehavior.Strict));
        (scene.Settings["Chat:Upstreams:0:Kind"], scene.Settings["Chat:Upstreams:0:ApiKey"]) = ("Azure", "");
        scene.Settings["Chat:Upstreams:0:BaseUrl"] = upstream.BaseUrl[..^"/v1".Length];
        identity.Setup(credential => credential.GetTokenAsync(It.Is<TokenRequestContext>(context => context.Scopes[0] == AzureIdentity.Scope), It.IsAny<CancellationToken>()))
            .ReturnsAsync(new AccessToken("entra", DateTimeOffset.UtcNow.AddHours(1)));
        var gateway = (await scene.OpenAsync(services => services.AddSingleton(identity.Object))).Get<ModelGateway>();

        await gateway.AskAsync("Be brief.", "Hi", 50, wantJson: false, default);
        var reply = await gateway.AskAsync("Answer in JSON.", "Hi", 50, wantJson: true, default);

        var sent = upstream.Requests[^1];
        Assert.Equal(new ModelReply(StandInUpstream.Answer, 0.00007m), reply);
        Assert.Equal(("/openai/v1/chat/completions", "Bearer entra", 50), (sent.Path, sent.Headers["Authorization"], (int)sent.Body["max_completion_tokens"]));
        Assert.Single(identity.Invocations);
    }

    [Fact]
    public async Task A_witness_sees_the_request_as_sent_and_the_same_output_streamed_or_not()
    {
        await using var scene = await Scene.StartAsync();
        var (upstream, witness) = (await StandInUpstream.StartAsync(scene), new Witness());
        scene.Settings["Tools:ChatCompletions:Price"] = "0.001";
        var shop = await scene.OpenAsync(services => services.AddSingleton<IInferenceWitness>(witness));
        var account = await shop.NewAccountAsync(TestChain.OneDollar);
        var body = Ask(""","max_tokens":null,"tools":[{"type":"function","function":{"name":"f"}}],"stream":false""");

        var plain = await shop.PostAsync(Route, body, account.Bearer, ("X-SETTLEMENT-TYPE", "batch"));
        var streamed = await shop.PostAsync(Route, body.Replace("false", "true"), account.Bearer);
        var refused = await shop.PostAsync(Route, body, account.Bearer, ("X-SETTLEMENT-TYPE", "loud"));

        Assert.Equal((body, "batch"), (witness.Seen[0].Request.GetRawText(), witness.Seen[0].SettlementType));
        Assert.Equal(witness.Seen[0].Output[0].ToolCalls.ToJsonString(), witness.Seen[1].Output[0].ToolCalls.ToJsonString());
        Assert.Equal(("yes", "yes", "yes"), (plain["seen"], plain.Headers["X-Seen"], (string)Chunks(streamed.Text)[^1]["seen"]));
        Assert.Equal((400, 2), (refused.Status, upstream.Requests.Count));

        // Each cost the seller's minimum.
        Assert.Equal(TestChain.OneDollar - 2000, await shop.AvailableAsync(account.Id));
    }

    private sealed class Witness : IInferenceWitness
    {
        public List<Inference> Seen { get; } = [];

        public void Check(string settlementType) => _ = settlementType != "loud" ? 0 : throw new ToolException("Not offered.", 400);

        public ValueTask<Testimony> WitnessAsync(Inference inference, CancellationToken cancellationToken)
        {
            Seen.Add(inference);
            return new(new Testimony(new JsonObject { ["seen"] = "yes" }, new Dictionary<string, string> { ["X-Seen"] = "yes" }));
        }
    }
}
