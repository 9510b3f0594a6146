using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Harness;
using static Tollgate.Tests.ChatShop;

namespace Tollgate.Tests;

[Collection(nameof(ChatShop))]
public sealed class ChatPriceTests(ChatShop chat)
{
    private const string Image = """[{"type":"text","text":"Hi"},{"type":"image_url","image_url":{"url":"data:image/png;base64,AAAA"}}]""";

    private JsonObject Sent => chat.Upstream.Requests[^1].Body;

    [Fact]
    public async Task A_balance_pays_for_what_was_used_and_the_headers_say_so()
    {
        var (reply, spent) = await chat.CallAsync(Ask(""","model":"dear" """), new() { Amend = body => (body["usage"]["cost"], body["usage"]["cost_details"]) = (1, new JsonObject()) });

        Assert.Equal((770, 770), (spent, Micros(reply.Json["usage"]["cost"])));
        Assert.Null(reply.Json["usage"]["cost_details"]);
        Assert.Equal(
            ["dear", "10", "5", "0.00077", "1", "0.99923"],
            ((string[])["X-Model-Used", "X-Tokens-Input", "X-Tokens-Output", "X-Cost-Usd", "X-Cost-Usd-Cents", "X-Balance-Remaining-Usd"]).Select(name => reply.Headers[name]));
    }

    [Fact]
    public async Task A_payment_is_for_the_estimate_and_its_unused_part_is_credited()
    {
        var (body, before) = (Ask(""","max_tokens":100"""), await chat.Scene.RevenueAsync());
        var (payment, quote) = (await chat.SignAsync(body), Micros((await chat.Shop.PostAsync("/v1/estimate", body)).Json["max_cost_usd"]));
        chat.Upstream.Script = _ => new();

        var (reply, repeat) = (await chat.Shop.PayAsync(payment, Route, body), await chat.Shop.PayAsync(payment, Route, body));
        var other = await chat.Shop.PayAsync(payment, Route, body.Replace("Hi", "Ho"));

        Assert.Equal((200, reply.Text, "0.00007"), (reply.Status, repeat.Text, reply.Headers["X-Cost-Usd"]));
        Assert.Equal((before + quote, quote - Cost), (await chat.Scene.RevenueAsync(), await chat.Shop.WalletBalanceAsync(payment)));
        Assert.Equal((409, "payment_already_used"), (other.Status, (string)other.Json["error"]["code"]));
    }

    [Theory]
    [InlineData(""","max_tokens":101""", "\"Hi\"", 10)]
    [InlineData(""","max_completion_tokens":200""", "\"Hi\"", 1000)]
    [InlineData(""","max_tokens":100,"n":3""", "\"Hi\"", 2000)]
    [InlineData(""","max_tokens":100,"n":2,"best_of":4""", "\"Hi\"", 3000)]
    [InlineData(""","max_tokens":100""", Image, 10_000)]
    [InlineData(""","max_tokens":100,"tools":[{"type":"function","function":{"name":"f"}}]""", "\"Hi\"", 1200)]
    [InlineData(""","max_tokens":100,"documents":["one two three four five six seven eight nine ten"]""", "\"Hi\"", 20)]
    [InlineData(""","max_tokens":100,"cache_control":{"type":"ephemeral","ttl":"1h"}""", "\"Hi\"", 150)]
    [InlineData(""","max_tokens":100,"models":["acme/chat","dear"]""", "\"Hi\"", 10_000)]
    [InlineData("", "\"Hi\"", 39_960)]
    public async Task All_that_the_upstream_bills_for_raises_the_quote(string more, string content, long atLeast) =>
        Assert.InRange(await chat.QuoteAsync(Ask(more, content)) - await chat.QuoteAsync(Ask(""","max_tokens":100""")), atLeast, atLeast * 3);

    [Fact]
    public async Task Each_prompt_of_a_batch_has_its_own_output()
    {
        Assert.InRange(await chat.QuoteAsync("""{"prompt":["a","b",[1,2]],"max_tokens":100}""", "/v1/completions"), 3000, 3200);
        Assert.Equal(StandInUpstream.Answer, (await chat.CallAsync("""{"prompt":"a"}""", route: "/v1/completions")).Reply["completion"]);
    }

    [Theory]
    [InlineData("the quick brown fox ", 1000, "acme/chat", 4000, 5200)]
    [InlineData("the quick brown fox ", 1000, "thinker", 20_000, 20_100)]
    [InlineData("123456789", 1000, "acme/chat", 9000, 9100)]
    [InlineData(" ", 100_000, "acme/chat", 25_000, 25_100)]
    [InlineData("a", 400_000, "acme/chat", 300_000, 400_100)]
    public async Task The_bound_on_a_prompt_leaves_room_for_other_tokenizers(string piece, int times, string model, long least, long most)
    {
        var estimate = await chat.Shop.PostAsync("/v1/estimate", Ask($",\"model\":\"{model}\"", $"\"{string.Concat(Enumerable.Repeat(piece, times))}\""));

        Assert.InRange((long)estimate.Json["max_input_tokens"], least, most);
    }

    [Theory]
    [InlineData("", "max_tokens", 4096)]
    [InlineData(""","max_tokens":null,"model":"dear" """, "max_tokens", 500)]
    [InlineData(""","max_tokens":3,"max_completion_tokens":9000""", "max_tokens", 3)]
    [InlineData(""","MAX_TOKENS":9000,"max_completion_tokens":3,"model":"chat" """, "max_tokens", 3)]
    [InlineData(""","max_tokens":3,"model":"hasty" """, "max_completion_tokens", 3)]
    public async Task The_upstream_gets_one_output_limit_under_the_name_that_it_heeds(string more, string name, int limit)
    {
        await chat.CallAsync(Ask(more));

        var (sentName, value) = Assert.Single(Sent, field => field.Key.StartsWith("max", StringComparison.OrdinalIgnoreCase));
        Assert.Equal((name, limit), (sentName, (int)value));
    }

    [Fact]
    public async Task Other_fields_pass_through_both_ways_and_the_buyers_key_does_not()
    {
        var body = Ask(""","model":"dear","reasoning":true,"seed":12345678901234567890,"top_p":1.0,"response_format":{"type":"json_object"},"provider":{"order":["x"]},"web_search":false,"novel":{"é":null}""");

        var (reply, _) = await chat.CallAsync(body, new() { Amend = answer => (answer["novel"], answer["nothing"], answer["choices"][0]["message"]["reasoning"]) = (7, null, "Hm") });

        Assert.All(JsonNode.Parse(body).AsObject(), field => Assert.Equal(field.Value.ToJsonString(), Sent[field.Key].ToJsonString()));
        Assert.Equal($"Bearer {StandInUpstream.Key}", chat.Upstream.Requests[^1].Headers["Authorization"]);
        Assert.Equal(("7", true, "Hm"), (reply["novel"], reply.Json.AsObject().ContainsKey("nothing"), (string)reply.Json["choices"][0]["message"]["reasoning"]));
    }

    [Theory]
    [InlineData(""","plugins":[{"id":"web"}]""", "\"Hi\"", 400, "plugins")]
    [InlineData(""","Web_Search_Options":{}""", "\"Hi\"", 400, "Web_Search_Options")]
    [InlineData(""","provider":{"sort":"throughput"},"models":["dear","chat"]""", "\"Hi\"", 400, "provider")]
    [InlineData(""","service_tier":"priority" """, "\"Hi\"", 400, "service_tier")]
    [InlineData(""","modalities":["text","audio"]""", "\"Hi\"", 400, "modalities")]
    [InlineData(""","tools":[{"type":"web_search"}]""", "\"Hi\"", 400, "tools")]
    [InlineData(""","n_predict":9000""", "\"Hi\"", 400, "n_predict")]
    [InlineData(""","max_to\u212Aens":9000""", "\"Hi\"", 400, null)]
    [InlineData(""","max_tokens":5,"max_tokens":9000""", "\"Hi\"", 400, "max_tokens")]
    [InlineData(""","max_tokens":5,"reasoning":{"max_tokens":9000}""", "\"Hi\"", 400, "reasoning")]
    [InlineData(""","max_tokens":5,"reasoning":{"max_tokens":9000.0}""", "\"Hi\"", 400, "reasoning")]
    [InlineData(""","max_tokens":5,"thinking":{"budget_tokens":"9000"}""", "\"Hi\"", 400, "thinking")]
    [InlineData(""","max_tokens":-1""", "\"Hi\"", 400, "max_tokens")]
    [InlineData(""","max_tokens":501,"model":"dear" """, "\"Hi\"", 400, "max_tokens")]
    [InlineData(""","max_tokens":128000""", "\"Hi\"", 400, null)]
    [InlineData(""","n":17""", "\"Hi\"", 400, "n")]
    [InlineData(""","model":"acme/chat:online" """, "\"Hi\"", 404, "model")]
    [InlineData(""","models":["chat","acme/embed"]""", "\"Hi\"", 404, "models")]
    [InlineData("", """[{"type":"input_audio","input_audio":{"data":"AAAA"}}]""", 400, "messages[0].content")]
    [InlineData("", """[{"type":"image_url","image_url":{"url":"data:application/pdf;base64,AAAA"}}]""", 400, "messages[0].content")]
    [InlineData("", "7", 400, "messages[0].content")]
    [InlineData("", "\"\\ud83d\"", 400, null)]
    [InlineData(""","stop":["\ud83d"]""", "\"Hi\"", 400, null)]
    [InlineData(",,", "\"Hi\"", 400, null)]
    public async Task What_cannot_be_priced_is_refused_before_the_upstream_hears_of_it(string more, string content, int status, string field)
    {
        var asked = chat.Upstream.Requests.Count;

        var (reply, spent) = await chat.CallAsync(Ask(more, content));

        Assert.Equal((status, field, "invalid_request_error"), (reply.Status, (string)reply.Json["error"]["param"], (string)reply.Json["error"]["type"]));
        Assert.Equal((0, asked), (spent, chat.Upstream.Requests.Count));
        Assert.Equal(reply.Text, (await chat.Shop.PostAsync("/v1/estimate", Ask(more, content))).Text);
    }

    [Theory]
    [InlineData("[]", 60_000, 413)]
    [InlineData("1", 400_001, 413)]
    [InlineData("1", 110_000, 200)]
    public async Task A_body_of_very_many_parts_is_refused(string part, int times, int status) =>
        Assert.Equal(status, (await chat.Shop.PostAsync("/v1/estimate", $"{{\"input\":[{string.Join(',', Enumerable.Repeat(part, times))}]}}")).Status);

    [Theory]
    [InlineData("")]
    [InlineData(""","stream":true""")]
    public async Task An_upstream_that_reports_no_usage_is_counted(string more) =>
        Assert.Equal((8 * 2) + (5 * 10), (await chat.CallAsync(Ask(more), new() { OmitUsage = true })).Spent);

    [Fact]
    public async Task Reasoning_that_only_the_total_holds_is_charged_and_nothing_beyond_the_quote()
    {
        var body = Ask(""","max_tokens":100""");

        Assert.Equal(Cost + 400, (await chat.CallAsync(body, new() { Amend = answer => answer["usage"]["total_tokens"] = 55 })).Spent);
        Assert.Equal(await chat.QuoteAsync(body), (await chat.CallAsync(body, new() { PromptTokens = 99_999 })).Spent);
        Assert.Contains("acme/chat used 99999 tokens", chat.Scene.Logs.ToString());
    }

    [Theory]
    [InlineData("")]
    [InlineData(""","stream":true""")]
    public async Task Models_are_tried_in_order_and_the_one_that_answers_sets_the_cost(string more)
    {
        var (account, asked) = (await chat.Shop.NewAccountAsync(TestChain.OneDollar), chat.Upstream.Requests.Count);
        chat.Upstream.Script = request => new() { Status = (string)request.Body["model"] == "dear" ? 503 : 200 };

        var reply = await chat.Shop.PostAsync(Route, Ask($$""","models":["dear","chat","thinker"]{{more}}"""), account.Bearer);

        Assert.Equal(["dear", "acme/chat"], chat.Upstream.Requests.Skip(asked).Select(request => (string)request.Body["model"]));
        Assert.Equal(("acme/chat", TestChain.OneDollar - Cost, false), (reply.Headers["X-Model-Used"], await chat.Shop.AvailableAsync(account.Id), Sent.ContainsKey("models")));
    }

    [Theory]
    [InlineData(400, 400, "unsupported_value")]
    [InlineData(401, 502, "upstream_failed")]
    [InlineData(402, 502, "upstream_failed")]
    [InlineData(429, 429, "upstream_busy")]
    public async Task An_upstreams_refusal_costs_nothing_and_its_words_go_nowhere(int upstream, int status, string code)
    {
        var (reply, spent) = await chat.CallAsync(Ask(), new() { Status = upstream });

        Assert.Equal((status, code, 0), (reply.Status, (string)reply.Json["error"]["code"], spent));
        Assert.DoesNotContain(StandInUpstream.Key, reply.Text + chat.Scene.Logs);
    }

    [Fact]
    public async Task The_gates_own_errors_have_the_same_shape_but_offers_keep_theirs()
    {
        var unknown = Gate.AccountKey.Make(Guid.NewGuid()).Item1;
        Reply[] replies = [await chat.Shop.PostAsync(Route, Ask(), ("Authorization", $"Bearer {unknown}")), await chat.Shop.GetAsync(Route)];

        Assert.Equal([(401, JsonValueKind.String), (405, JsonValueKind.String)], replies.Select(reply => (reply.Status, reply.Json["error"]["message"].GetValueKind())));
        Assert.Equal("payment_required", (await chat.Shop.PostAsync(Route, ""))["error"]);
    }

    [Fact]
    public async Task The_tools_are_listed_and_their_examples_can_be_bought_by_name()
    {
        var listed = (await chat.Shop.GetAsync("/openapi.json")).Json["paths"].AsObject();
        foreach (var (name, path) in new[] { ("chat_completions", Route), ("completions", "/v1/completions"), ("embeddings", "/v1/embeddings") })
        {
            var example = chat.Shop.Get<Gate.Catalog>().Find(name).Shape.Example;
            var (reply, spent) = await chat.CallAsync(new JsonObject { ["input"] = example }.ToJsonString(), route: $"/entrypoints/{name}/invoke");

            Assert.Equal((true, 200, name == "embeddings" ? 10 : Cost), (listed.ContainsKey(path), reply.Status, spent));
        }
    }
}
