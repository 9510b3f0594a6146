using System.Text.Json.Nodes;
using Tollgate.Cli;
using Tollgate.Harness;
using static Tollgate.Tests.Paying.ScriptedSeller;

namespace Tollgate.Tests.Paying;

public class ProbeCommandTests : IAsyncLifetime
{
    private ScriptedSeller _seller;

    public async Task InitializeAsync() => _seller = await StartAsync();

    public async Task DisposeAsync() => await _seller.DisposeAsync();

    [Fact]
    public async Task A_shop_shows_both_versions_of_its_offer_and_runs_nothing()
    {
        await using var scene = await Scene.StartAsync();
        var url = (await scene.OpenAsync()).Url + "/probe";

        var (text, json) = (await ProbeAsync(url), await ProbeAsync(url, "--json"));

        Assert.Equal((0, 0, 0), (text.Exit, json.Exit, scene.Probe.Runs));
        Assert.All(["POST answers 402", "Repeats its text.", "0.001 test USDC", "BaseSepolia", "payment-identifier", scene.Seller.ToString()], part => Assert.Contains(part, text.Output));
        Assert.Equal(
            [(2, "eip155:84532", "0.001", true), (1, "base-sepolia", "0.001", true)],
            JsonNode.Parse(json.Output)["offers"].AsArray().Select(offer => ((int)offer["x402Version"], (string)offer["network"], (string)offer["price"], (bool)offer["payable"])));
    }

    [Fact]
    public async Task A_sellers_text_cannot_drive_the_terminal_and_stays_exact_in_json()
    {
        const string Text = "a\e[2J\u009b31m\r\nOffer 9\u202eb\u2028\a";
        _seller.Required["resource"] = new JsonObject { ["description"] = Text };
        _seller.Required["extensions"] = new JsonObject { [Text] = 1 };
        Array.ForEach(["scheme", "network", "amount", "asset", "payTo", "maxTimeoutSeconds"], field => _seller.FirstOffer[field] = Text);

        var (text, json) = (await ProbeAsync(_seller.Url), await ProbeAsync(_seller.Url, "--json"));

        Assert.Equal(8, text.Output.Split('\n').Count(line => line.Contains("a [2J 31m Offer 9 b")));
        Assert.DoesNotMatch("[^ -~\n]", (text.Output + json.Output).ReplaceLineEndings("\n"));
        Assert.Equal(Text, (string)JsonNode.Parse(json.Output)["description"]);
    }

    [Fact]
    public async Task A_token_that_only_calls_itself_USDC_gets_no_price_in_dollars()
    {
        _seller.FirstOffer["asset"] = TestChain.NewAddress().ToString();

        var run = await ProbeAsync(_seller.Url);

        Assert.Contains("1000 units of an unknown token", run.Output);
        Assert.Contains("not among the allowed assets", run.Output);
        Assert.Empty(_seller.Payments);
    }

    [Fact]
    public async Task A_broken_header_does_not_hide_the_body()
    {
        _seller.Unpaid = Answer(402, "PAYMENT-REQUIRED", "!", new JsonObject { ["x402Version"] = 1, ["accepts"] = new JsonArray(_seller.Offer.ToJson(1)) }.ToJsonString());

        var run = await ProbeAsync(_seller.Url);

        Assert.Contains("Offer 1: x402 v1, in the body", run.Output);
        Assert.Contains("The header cannot be read", run.Log);
    }

    [Theory]
    [InlineData(200, "asks for no payment")]
    [InlineData(307, "leads to /elsewhere")]
    [InlineData(402, "no x402 offer")]
    public async Task An_answer_without_offers_is_explained_after_one_request(int status, string error)
    {
        _seller.Unpaid = Answer(status, "Location", "/elsewhere");

        var run = await ProbeAsync(_seller.Url, "--json");

        Assert.Equal((3, 1), (run.Exit, _seller.Bodies.Count));
        Assert.Contains(error, (string)JsonNode.Parse(run.Output)["error"]);
    }

    [Fact]
    public async Task No_answer_and_a_wrong_argument_have_their_own_exit_codes()
    {
        _seller.Unpaid = HangUp;

        Assert.Equal((4, 1), ((await ProbeAsync(_seller.Url)).Exit, (await ProbeAsync("no url")).Exit));
    }

    private static Task<CommandRun> ProbeAsync(params string[] arguments) => CommandRun.OfAsync(new ProbeCommand(() => Stream.Null), arguments);
}
