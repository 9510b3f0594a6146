using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Cli;
using Tollgate.Harness;
using CommandRun = Tollgate.Tests.Paying.CommandRun;

namespace Tollgate.Tests.Proofs;

public sealed class SignedAnswerTests
{
    private const string Chat = "/v1/chat/completions";
    private const string Plain = """{ "model": "acme/chat", "top_p": 0.50, "max_tokens": 20, "messages": [{"role": "user", "content": "Grüße"}] }""";
    private const string Output = """[{"text":"Hello from the other side","tool_calls":null,"finish_reason":"stop"}]""";
    private const string PlainForTee = """{"max_tokens": 20, "messages": [{"content": "Gr\u00fc\u00dfe", "role": "user"}], "model": "acme/chat", "temperature": 0.0}""";
    private const string Calls = """[{"function": {"arguments": "{\"city\":\"Z\u00fcrich\"}", "name": "f"}, "id": "call_1", "type": "function"}]""";
    private const string Tools = """[{"function": {"name": "f"}, "type": "function"}]""";

    private static readonly string Streamed = Plain.Replace("\"top_p\"", "\"stream\": true, \"top_p\"");

    private string _keys;

    [Fact]
    public async Task With_anchoring_off_answers_are_signed_and_what_is_off_is_not_sold()
    {
        await using var scene = await Scene.StartAsync();
        var upstream = await StandInUpstream.StartAsync(scene);
        var shops = await Task.WhenAll(scene.OpenAsync(), scene.OpenAsync());
        var (shop, account) = (shops[0], await shops[0].NewAccountAsync(TestChain.OneDollar));
        _keys = (await shop.GetAsync("/.well-known/jwks.json")).Text;

        foreach (var type in new[] { "individual", "settle-metadata", "batch; required", "bulk" })
        {
            var refused = await shop.PostAsync(Chat, Plain, account.Bearer, Type(type));
            Assert.Equal(400, refused.Status);
            Assert.Contains("X-SETTLEMENT-TYPE", refused.Text);
        }

        foreach (var route in new[] { "/v1/embeddings", "/v1/proxy/embeddings" })
        {
            var quoted = await shop.PostAsync(route, """{"input":"hello"}""", Type("batch"));
            Assert.Equal((route, 402, "private"), (route, quoted.Status, quoted.Headers.GetValueOrDefault("X-Settlement-Type")));
        }

        foreach (var unsignable in new[] { "1e999", """{"a":1,"a":2}""", """1, "stream_options": {"a":"\ud800"}""" })
        {
            Assert.Equal((unsignable, 400), (unsignable, (await shop.PostAsync(Chat, Plain.Replace("0.50", unsignable), account.Bearer)).Status));
        }

        Assert.Empty(upstream.Requests);
        Assert.Equal(TestChain.OneDollar, await shop.AvailableAsync(account.Id));

        var calling = Streamed.Replace("\"top_p\"", $"\"tools\": {Tools}, \"top_p\"");
        const string Prompt = """{"model":"acme/chat","prompt":"Hi","temperature":0.7}""";
        (string Path, string Request, string Output, string TeeRequest, string TeeOutput)[] cases =
        [
            (Chat, Plain, Output, PlainForTee, StandInUpstream.Answer),
            (Chat, Streamed, Output, PlainForTee, StandInUpstream.Answer),
            (Chat, calling, $$"""[{"text":"","tool_calls":{{Calls}},"finish_reason":"tool_calls"}]""", $"{PlainForTee[..^1]}, \"tools\": {Tools}}}", Calls),
            ("/v1/completions", Prompt, Output, """{"model": "acme/chat", "prompt": "Hi", "temperature": 0.7}""", StandInUpstream.Answer),
        ];
        var replies = await Task.WhenAll(cases.Select((call, i) => shops[i % 2].PostAsync(call.Path, call.Request, account.Bearer, Type("batch"))));
        var calls = cases.Zip(replies, (call, reply) => new { last = Last(reply).ToJsonString(), request = call.Request, output = call.Output, teeRequest = call.TeeRequest, teeOutput = call.TeeOutput });
        Assert.Equal("""{"checked":4,"failures":[]}""", (await NodePeers.RunAsync("proofs.mjs", new { url = shop.Url, calls })).Trim());
        foreach (var (call, reply) in cases.Zip(replies))
        {
            Assert.Equal(("private", "private"), ((string)Last(reply)["proof"]["settlement"], reply.Headers["X-Settlement-Type"]));
            Assert.Equal("signature request output", await CheckedAsync(reply.Text, "--request", call.Request));
            Assert.Equal("signature output", await CheckedAsync($"HTTP/1.1 200 OK\r\nDate: today\r\n\r\n{reply.Text.ReplaceLineEndings("\r\n")}"));
            await RefusedAsync("request is not", reply.Text, "--request", call.Request.Replace("acme", "emca"));
            await RefusedAsync("output is not", reply.Text.Replace(" other", " same").Replace("call_1", "call_2"));
        }

        await RefusedAsync("damaged", replies[0].Text.Replace(" other", "\" other"));
        const string Embed = """{"model":"acme/embed","input":["a","b"]}""";
        Assert.Equal("signature request output", await CheckedAsync((await shop.PostAsync("/v1/embeddings", Embed, account.Bearer)).Text, "--request", Embed));
        var unasked = await shop.PostAsync(Chat, Plain, account.Bearer);
        Assert.Null(unasked["tee_signature"]);
        Assert.Equal("signature", await CheckedAsync((string)unasked.Json["proof"]["signature"]));
        Assert.Equal("private", (await shop.PostAsync(Chat, Plain, Type("batch"))).Headers["X-Settlement-Type"]);
        Assert.Contains("not an enclave's", (await shop.GetAsync("/.well-known/ai-tool/chat-completions.json"))["description"]);
    }

    [Fact]
    public async Task Batches_and_records_are_checked_offline_and_against_the_chain()
    {
        await using var scene = await Scene.StartAsync();
        var upstream = await StandInUpstream.StartAsync(scene);
        (scene.Settings["Anchoring:Network"], scene.Settings["Anchoring:IndividualGasPerDay"]) = ("BaseSepolia", "500000");
        var shop = await scene.OpenAsync();
        var account = await shop.NewAccountAsync(TestChain.OneDollar);
        _keys = (await shop.GetAsync("/.well-known/jwks.json")).Text;
        var price = long.Parse((string)(await shop.PostAsync(Chat, Streamed)).Decode("PAYMENT-REQUIRED")["accepts"][0]["amount"], CultureInfo.InvariantCulture);
        var payment = (await scene.Chain.NewBuyerAsync()).Sign(TestChain.OfferTo(scene.Seller, price));
        Reply[] replies =
        [
            await shop.PostAsync(Chat, Plain, account.Bearer, Type("batch")),
            await ShopClient.SendAsync(payment.AddTo(shop.Request(Chat, Streamed, Type("Settle-Batch")), 2)),
            await shop.PostAsync(Chat, Streamed, account.Bearer, Type("individual")),
        ];

        Assert.Contains("at most 16384 bytes", (await shop.PostAsync(Chat, Plain.Replace("Grüße", new string('a', 17_000)), account.Bearer, Type("individual"))).Text);
        Assert.Contains("used up", (await shop.PostAsync(Chat, Plain.Replace("Grüße", new string('a', 9_000)), account.Bearer, Type("individual"))).Text);
        Assert.Equal(3, upstream.Requests.Count);
        upstream.Script = _ => new() { Words = [new string('a', 17_000)] };
        var lengthy = await shop.PostAsync(Chat, Plain, account.Bearer, Type("individual"));

        var anchors = await Eventually.GetAsync(
            async () =>
            {
                await shop.RunTimerAsync();
                return await Task.WhenAll(replies.Append(lengthy).Select(reply => new ShopClient("").GetAsync((string)Last(reply)["proof"]["url"])));
            },
            all => Array.TrueForAll(all, anchor => anchor.Status == 200));
        string[] chain = ["--rpc-url", scene.Chain.RpcUrl];
        Assert.Equal(4, await scene.TransactionsAsync());
        Assert.Equal("signature request output inclusion", await CheckedAsync(replies[0].Text, "--request", Plain, "--anchor", anchors[0].Text));
        Assert.Equal("signature output inclusion chain", await CheckedAsync(replies[1].Text, ["--anchor", anchors[1].Text, .. chain]));
        Assert.Equal("signature request output record chain", await CheckedAsync(anchors[2].Text, chain));
        Assert.Equal("signature request record chain", await CheckedAsync(anchors[3].Text, chain));
        Assert.Equal("signature request output record", await CheckedAsync(lengthy.Text, "--anchor", anchors[3].Text));
        await RefusedAsync("another call's", replies[0].Text, "--anchor", anchors[1].Text);
        await RefusedAsync("does not lead", replies[0].Text, "--anchor", anchors[0].Text.Replace((string)anchors[0].Json["path"][0], anchors[0]["leaf"]));
        await RefusedAsync("does not hold", replies[0].Text, ["--anchor", anchors[0].Text.Replace(anchors[0]["transaction"], anchors[2]["transaction"]), .. chain]);
        await RefusedAsync("output is not", anchors[2].Text.Replace(" other", " same"));
    }

    [Fact]
    public async Task Images_and_what_is_said_of_them_are_signed()
    {
        await using var scene = await Scene.StartAsync();
        var upstream = await StandInUpstream.StartAsync(scene);
        byte[] gif = [.. "GIF89a"u8, 1, 2, 3];
        upstream.Intercept = (context, next) =>
            context.Request.Path.StartsWithSegments("/v1/images") ? context.Response.WriteAsync($$"""{"data":[{"b64_json":"{{Convert.ToBase64String(gif)}}"}]}""") : next(context);
        (scene.Settings["Images:Generate:Model"], scene.Settings["Images:Generate:PricePerImage"], scene.Settings["Images:Generate:InputPricePer1M"]) = ("dall-e-3", "0.04", "0");
        scene.Settings["Images:Analyze:Model"] = StandInUpstream.Model;
        var shop = await scene.OpenAsync();
        var account = await shop.NewAccountAsync(TestChain.OneDollar);
        _keys = (await shop.GetAsync("/.well-known/jwks.json")).Text;
        const string Request = """{"prompt":"A cat","image_url":"https://images.invalid/cat.png"}""";

        var said = await shop.PostAsync("/v1/image/analyze", Request, account.Bearer);
        Assert.Equal("signature request output", await CheckedAsync(said.Text, "--request", Request));
        await RefusedAsync("output is not", said.Text.Replace(" other", " same"));
        Assert.Equal(400, (await shop.PostAsync("/v1/image/generate", Request, account.Bearer, Type("individual"))).Status);

        var header = $"X-Proof: {(await shop.PostAsync("/v1/image/generate", Request, account.Bearer)).Headers["X-Proof"]}";
        var file = Path.Combine(scene.Settings["Ledger:Path"], "cat.gif");
        await File.WriteAllBytesAsync(file, gif);
        Assert.Equal("signature request output", await CheckedAsync(header, "--request", Request, "--image", file));
        await File.WriteAllBytesAsync(file, gif[..^1]);
        await RefusedAsync("output is not", header, "--image", file);
    }

    private static (string, string) Type(string value) => ("X-SETTLEMENT-TYPE", value);

    private static JsonNode Last(Reply reply) =>
        JsonNode.Parse(reply.Text.StartsWith('{') ? reply.Text : reply.Text.Split('\n').TakeWhile(line => line != "data: [DONE]").Last(line => line.StartsWith("data: ", StringComparison.Ordinal))[6..]);

    private async Task<JsonNode> VerifyAsync(int exit, string saved, string[] options)
    {
        var run = await CommandRun.OfAsync(new VerifyCommand(() => new MemoryStream(System.Text.Encoding.UTF8.GetBytes(saved))), ["-", "--jwks", _keys, .. options]);
        Assert.True(run.Exit == exit, run.ToString());
        return JsonNode.Parse(run.Output)["proofs"].AsArray().Single(proof => (string)proof["kind"] == "inference");
    }

    private async Task<string> CheckedAsync(string saved, params string[] options) => string.Join(' ', (await VerifyAsync(0, saved, options))["checked"].AsArray());

    private async Task RefusedAsync(string reason, string saved, params string[] options) => Assert.Contains(reason, (string)(await VerifyAsync(1, saved, options))["error"]);
}
