using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Gate;
using Tollgate.Harness;

namespace Tollgate.Tests.Images;

public sealed class ImageTests : IAsyncLifetime
{
    private const string Link = "https://images.invalid/cat.png?size=2";

    // Only the first bytes are ever looked at. The rest puts +, / and padding into the base64.
    private static readonly byte[] Png = [0x89, .. "PNG\r\n\u001a\n"u8, 0, .. Enumerable.Repeat<byte[]>([0xfb, 0xff, 0xfe], 40).SelectMany(bytes => bytes), 1];
    private static readonly string Encoded = Convert.ToBase64String(Png);

    private readonly ConcurrentQueue<JsonObject> _drawn = new();
    private Scene _scene;
    private StandInUpstream _upstream;
    private (int Status, object Body) _answer = (200, new { created = 1, data = new[] { new { b64_json = Encoded } }, usage = new { input_tokens = 20, output_tokens = 1056 } });

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync();
        _upstream = await StandInUpstream.StartAsync(_scene);
        _upstream.Intercept = (context, next) => context.Request.Path.StartsWithSegments("/v1/images") ? DrawAsync(context) : next(context);
        var settings = _scene.Settings;
        foreach (var section in new[] { "Images:Generate", "Images:Edit" })
        {
            (settings[$"{section}:Model"], settings[$"{section}:Quality"], settings[$"{section}:Sizes"]) = ("gpt-image-1", "medium", "1024x1024, 1536 × 1024");
            (settings[$"{section}:PricePerImage"], settings[$"{section}:InputPricePer1M"], settings[$"{section}:FeePct"]) = ("0.06", "10", "10");
        }

        settings["Images:Analyze:Model"] = StandInUpstream.Model;
    }

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    [Fact]
    public async Task The_LLM4Agents_client_makes_edits_and_asks_about_an_image_over_MCP()
    {
        var (shop, account) = await OpenAsync();

        var seen = JsonNode.Parse(await NodePeers.RunAsync("llm4agents-images.mjs", new { url = shop.Url, apiKey = account.Key, imageUrl = Link }));

        Assert.All([seen["made"], seen["edited"]], part => Assert.Equal(("image", "image/png", Encoded), ((string)part["type"], (string)part["mimeType"], (string)part["data"])));
        Assert.Equal(StandInUpstream.Answer, (string)seen["text"]);
        Assert.Equal("""{"model":"gpt-image-1","prompt":"A robot writing code","n":1,"size":"1536x1024","quality":"medium","path":"/v1/images/generations"}""", _drawn.First().ToJsonString());
        Assert.Equal(("/v1/images/edits", "Make it blue", $"image.png image/png {Encoded}"), ((string)_drawn.Last()["path"], (string)_drawn.Last()["prompt"], (string)_drawn.Last()["image"]));
        var asked = _upstream.Requests.Single().Body;
        Assert.Equal((Link, 1024), ((string)asked["messages"][0]["content"][1]["image_url"]["url"], (int)asked["max_tokens"]));

        // Two images with 20 tokens and the fee, and 10 tokens in and 5 out.
        Assert.Equal(TestChain.OneDollar - (2 * 66_220) - 70, await shop.AvailableAsync(account.Id));
    }

    [Fact]
    public async Task A_stock_client_pays_the_bound_and_is_credited_the_rest()
    {
        var (shop, buyer) = (await _scene.OpenAsync(), await _scene.Chain.NewBuyerAsync());

        var reply = await NodePeers.PayV2Async($"{shop.Url}/v1/image/edit", buyer.Key, $$"""{"prompt":"Wider","image_url":"{{Link}}","aspect_ratio":"16:9","n":9,"quality":"high"}""");

        Assert.Equal(200, reply.Status);
        Assert.Contains("PNG", reply.Body);
        var sent = _drawn.Single();
        Assert.Equal((Link, "1536x1024", 1, "medium"), ((string)sent["images"][0]["image_url"], (string)sent["size"], (int)sent["n"], (string)sent["quality"]));
        const long Bound = (60_000 + (10 * (8000 + 64 + 5))) * 11 / 10;
        Assert.Equal(Bound, await _scene.RevenueAsync());
        await Eventually.TrueAsync(async () => await shop.AvailableAsync(Tollgate.Ledger.Account.IdOfWallet(buyer.Address.Lower)) == Bound - 66_220);
    }

    [Fact]
    public async Task A_seller_may_collect_before_drawing_and_set_a_flat_price()
    {
        (_scene.Settings["Images:Generate:SettleFirst"], _scene.Settings["Tools:GenerateImage:Price"]) = ("true", "0.1");
        var (shop, collected) = (await _scene.OpenAsync(), 0L);
        _upstream.Intercept = async (context, _) =>
        {
            collected = await _scene.RevenueAsync();
            await DrawAsync(context);
        };
        var payment = (await _scene.Chain.NewBuyerAsync()).Sign(TestChain.OfferTo(_scene.Seller, 100_000));

        var reply = await shop.PayAsync(payment, "/v1/image/generate", """{"prompt":"a"}""");

        Assert.Equal((200, "image/png", 100_000, 0), (reply.Status, reply.Headers["Content-Type"], collected, await shop.WalletBalanceAsync(payment)));
    }

    [Fact]
    public async Task An_image_is_read_however_it_is_spelt_and_encoded()
    {
        var (shop, account) = await OpenAsync();
        var wrapped = Convert.ToBase64String(Png, Base64FormattingOptions.InsertLineBreaks) + "\n";
        (string, string)[] forms =
        [
            ("image_base64", Encoded), ("imageBase64", wrapped), ("image_base64", Encoded.TrimEnd('=').Replace('+', '-').Replace('/', '_')),
            ("image_base64", $"data:image/jpeg;base64,{Encoded}"), ("imageUrl", $" data:image/png;base64,{Encoded}"),
        ];

        foreach (var (field, value) in forms)
        {
            var reply = await shop.PostAsync("/v1/image/analyze", new JsonObject { ["prompt"] = "What?", [field] = value }.ToJsonString(), account.Bearer);
            Assert.Equal(StandInUpstream.Answer, reply["text"]);
            Assert.Equal($"data:image/png;base64,{Encoded}", (string)_upstream.Requests[^1].Body["messages"][0]["content"][1]["image_url"]["url"]);
        }
    }

    [Fact]
    public async Task Bad_input_and_failed_upstreams_cost_nothing()
    {
        var (shop, account) = await OpenAsync();
        (string Route, object Body, int Status, string Field)[] cases =
        [
            ("generate", new { prompt = " " }, 400, "prompt"),
            ("generate", new { prompt = new string('a', 4001) }, 400, "prompt"),
            ("generate", new { prompt = "a", width = 4096 }, 400, "width"),
            ("edit", new { prompt = "a" }, 400, "image_url"),
            ("edit", new { prompt = "a", image_url = Link, imageBase64 = Encoded }, 400, "imageBase64"),
            ("edit", new { prompt = "a", image_url = Link, aspect_ratio = "0:1" }, 400, "aspect_ratio"),
            ("edit", new { prompt = "a", image_base64 = "aGVsbG8=" }, 400, "image_base64"),
            ("analyze", new { prompt = "a", image_url = "file:///cat.png" }, 400, "image_url"),
            ("analyze", new { prompt = "a", image_url = "http://xn--é.test/cat.png" }, 400, "image_url"),
            ("analyze", new { prompt = "a", imageUrl = $"{_upstream.BaseUrl}/cat.png" }, 400, "imageUrl"),
            ("analyze", new { prompt = "a", image_base64 = Convert.ToBase64String([.. Png, .. new byte[5 * 1024 * 1024]]) }, 413, "image_base64"),
        ];
        foreach (var (route, body, status, field) in cases)
        {
            var reply = await shop.PostAsync($"/v1/image/{route}", JsonSerializer.Serialize(body), account.Bearer);
            Assert.Equal((status, field), (reply.Status, (string)reply.Json["error"]["param"]));
        }

        Assert.Equal((0, 0), (_drawn.Count, _upstream.Requests.Count));
        (int, object, int)[] faults = [(400, new { error = new { code = "moderation_blocked", message = StandInUpstream.Key } }, 400), (500, new { }, 502), (200, new { data = new[] { new { b64_json = "?" } } }, 502)];
        foreach (var (status, body, expected) in faults)
        {
            _answer = (status, body);
            var reply = await shop.PostAsync("/v1/image/generate", """{"prompt":"a"}""", account.Bearer);
            Assert.Equal(expected, reply.Status);
            Assert.DoesNotContain(StandInUpstream.Key, (string)reply.Json["error"]["message"]);
        }

        Assert.Equal(TestChain.OneDollar, await shop.AvailableAsync(account.Id));
    }

    [Fact]
    public async Task A_provider_s_link_is_passed_on_and_without_usage_the_bound_is_charged()
    {
        (_scene.Settings["Images:Generate:Model"], _answer) = ("flux", (200, new { data = new[] { new { url = Link } } }));
        var (shop, account) = await OpenAsync();

        var reply = await shop.PostAsync("/v1/image/generate", """{"prompt":"é"}""", account.Bearer);

        Assert.Equal((Link, "b64_json"), (reply["url"], (string)_drawn.Single()["response_format"]));
        Assert.Equal(TestChain.OneDollar - ((60_000 + (10 * (64 + 2))) * 11 / 10), await shop.AvailableAsync(account.Id));
    }

    [Fact]
    public async Task A_tool_is_listed_only_with_a_model_and_its_prices()
    {
        _scene.Settings["Images:Edit:Model"] = "";
        var shop = await _scene.OpenAsync();

        var listed = (await shop.GetAsync("/openapi.json")).Json["paths"].AsObject().Select(path => path.Key).Where(path => path.StartsWith("/v1/image/", StringComparison.Ordinal));
        Assert.Equal(["/v1/image/analyze", "/v1/image/generate"], listed.Order());
        Assert.Equal(404, (await shop.PostAsync("/v1/image/edit")).Status);

        (_scene.Settings["Images:Generate:PricePerImage"], _scene.Settings["Images:Generate:Quality"], _scene.Settings["Images:Analyze:Model"]) = ("", "", StandInUpstream.EmbeddingModel);
        var error = await Assert.ThrowsAsync<SettingsException>(() => _scene.OpenAsync());
        Assert.All(["Generate__PricePerImage must", "Generate__Quality must", "Analyze__Model must"], problem => Assert.Contains(problem, error.Message));
    }

    private async Task<(TestShop Shop, TestAccount Account)> OpenAsync()
    {
        var shop = await _scene.OpenAsync();
        return (shop, await shop.NewAccountAsync(TestChain.OneDollar));
    }

    // OpenAI's /images/generations, and /images/edits with either a form or JSON.
    private async Task DrawAsync(HttpContext context)
    {
        var form = context.Request.HasFormContentType ? await context.Request.ReadFormAsync() : null;
        var sent = form is null ? (await JsonNode.ParseAsync(context.Request.Body)).AsObject() : new JsonObject(form.Select(field => KeyValuePair.Create(field.Key, (JsonNode)field.Value.ToString())));
        foreach (var file in form?.Files ?? new FormFileCollection())
        {
            using var bytes = new MemoryStream();
            await file.CopyToAsync(bytes);
            sent[file.Name] = $"{file.FileName} {file.ContentType} {Convert.ToBase64String(bytes.ToArray())}";
        }

        sent["path"] = context.Request.Path.Value;
        _drawn.Enqueue(sent);
        (context.Response.StatusCode, context.Response.ContentType) = (_answer.Status, "application/json");
        await context.Response.WriteAsync(JsonSerializer.Serialize(_answer.Body));
    }
}
