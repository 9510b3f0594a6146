using Tollgate.Harness;
using static Tollgate.Tests.ChatShop;

namespace Tollgate.Tests;

[Collection(nameof(ChatShop))]
public sealed class ChatStreamTests(ChatShop chat)
{
    private const string Streamed = ""","stream":true,"max_tokens":100""";

    // "Hi" as we count it, and two words.
    private const long TwoWords = (8 * 2) + (2 * 10);

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0 });

    /// <summary>Reads until the stream's second word has come.</summary>
    internal static async Task<StreamReader> BeginAsync(HttpRequestMessage request)
    {
        var response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        var reader = new StreamReader(await response.EnsureSuccessStatusCode().Content.ReadAsStreamAsync());
        while (!(await reader.ReadLineAsync()).Contains(" from", StringComparison.Ordinal))
        {
        }

        return reader;
    }

    [Fact]
    public async Task A_stream_is_paid_for_before_it_begins_and_ends_with_usage_and_the_receipt()
    {
        var (resume, before) = (new TaskCompletionSource(), await chat.Scene.RevenueAsync());
        var (payment, quote) = (await chat.SignAsync(Ask(Streamed)), await chat.QuoteAsync(Ask(Streamed)));
        chat.Upstream.Script = _ => new() { StallAfter = 2, Resume = resume.Task, Split = true };

        using var reader = await BeginAsync(payment.AddTo(chat.Shop.Request(Route, Ask(Streamed))));
        Assert.Equal(before + quote, await chat.Scene.RevenueAsync());
        resume.SetResult();
        var rest = (await reader.ReadToEndAsync()).TrimStart();

        Assert.Equal(" the other side", Said(rest));
        Assert.Equal(Cost, Micros(Assert.Single(Chunks(rest), chunk => chunk["usage"] is not null)["usage"]["cost"]));
        Assert.Matches("\"cost\":[^\n]*\n\ndata: \\[DONE\\]\n\nevent: x402-receipt\ndata: [^\n]*\n\n$", rest);
        Assert.Equal(quote - Cost, await chat.Shop.WalletBalanceAsync(payment));
    }

    [Theory]
    [InlineData(500, null, null, 502)]
    [InlineData(200, 0, null, 502)]
    [InlineData(200, null, 0, 504)]
    public async Task An_upstream_that_fails_before_its_first_chunk_costs_nothing(int upstream, int? failAfter, int? stallAfter, int status)
    {
        var body = Ask(Streamed + (stallAfter is null ? "" : ""","model":"hasty" """));
        var (payment, before) = (await chat.SignAsync(body), await chat.Scene.RevenueAsync());
        chat.Upstream.Script = _ => new() { Status = upstream, FailAfter = failAfter, StallAfter = stallAfter, FailWithEvent = true };

        var reply = await chat.Shop.PayAsync(payment, Route, body);

        Assert.Equal((status, "server_error", before), (reply.Status, (string)reply.Json["error"]["type"], await chat.Scene.RevenueAsync()));
        await Eventually.TrueAsync(() => chat.Upstream.Open == 0);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_stream_that_breaks_says_so_and_costs_what_was_delivered(bool withEvent)
    {
        var payment = await chat.SignAsync(Ask(Streamed));
        chat.Upstream.Script = _ => new() { FailAfter = 2, FailWithEvent = withEvent };

        var reply = await chat.Shop.PayAsync(payment, Route, Ask(Streamed));

        var last = Chunks(reply.Text)[^1];
        Assert.Equal(("Hello from", "error", "upstream_failed"), (Said(reply.Text), (string)last["choices"][0]["finish_reason"], (string)last["error"]["code"]));
        Assert.Equal((TwoWords, await chat.QuoteAsync(Ask(Streamed)) - TwoWords), (Micros(last["usage"]["cost"]), await chat.Shop.WalletBalanceAsync(payment)));
        Assert.Contains("event: x402-receipt", reply.Text);
        Assert.DoesNotContain(StandInUpstream.Key, reply.Text + chat.Scene.Logs);
    }

    [Fact]
    public async Task A_stream_that_stalls_is_ended()
    {
        // On a loaded machine the one second may pass before the first chunk.
        var (reply, spent) = await Eventually.GetAsync(() => chat.CallAsync(Ask(Streamed + ""","model":"hasty" """), new() { StallAfter = 1 }), call => call.Reply.Status == 200);

        Assert.Equal(("upstream_timeout", TwoWords - 10), ((string)Chunks(reply.Text)[^1]["error"]["code"], spent));
    }

    [Fact]
    public async Task A_stream_that_breaks_before_any_word_costs_nothing() =>
        Assert.Equal(0, (await chat.CallAsync(Ask(Streamed), new() { Words = ["", "never"], FailAfter = 1 })).Spent);

    [Theory]
    [InlineData("chat", TwoWords)]
    [InlineData("thinker", (8 * 2) + (100 * 10))]
    public async Task A_buyer_who_leaves_cancels_the_upstream_and_pays_for_what_was_made(string model, long cost)
    {
        var account = await chat.Shop.NewAccountAsync(TestChain.OneDollar);
        chat.Upstream.Script = _ => new() { StallAfter = 2 };

        (await BeginAsync(chat.Shop.Request(Route, Ask($"{Streamed},\"model\":\"{model}\""), account.Bearer))).Dispose();

        await Eventually.TrueAsync(() => chat.Upstream.Open == 0);
        Assert.Equal(cost, (await Eventually.GetAsync(() => chat.Shop.Get<Ledger.AccountBook>().FindAsync(account.Id), found => found.Spent.Micros > 0)).Spent.Micros);
    }

    [Fact]
    public async Task An_upstream_that_ignores_the_limit_is_cut_off()
    {
        var (reply, _) = await chat.CallAsync(Ask(""","stream":true,"max_tokens":10"""), new() { IgnoreLimit = true, Words = [.. Enumerable.Repeat(" word", 2000)] });

        Assert.InRange(Chunks(reply.Text).Count, 10, 100);
        Assert.Equal("length", (string)Chunks(reply.Text)[^1]["choices"][0]["finish_reason"]);
    }

    [Fact]
    public async Task A_prompt_that_is_echoed_does_not_count_against_the_limit()
    {
        var prompt = string.Concat(Enumerable.Repeat(" word", 200));

        var (reply, spent) = await chat.CallAsync(
            $$"""{"prompt":"{{prompt}}","echo":true,"stream":true,"max_tokens":10}""", new() { Words = [prompt, " and", " more"], PromptTokens = 200 }, "/v1/completions");

        Assert.Equal(($"{prompt} and more", (200 * 2) + (3 * 10)), (string.Concat(Chunks(reply.Text).Select(chunk => (string)chunk["choices"][0]["text"])), spent));
    }

    [Fact]
    public async Task Usage_is_asked_for_whatever_the_buyer_says_and_an_endless_event_is_not_kept()
    {
        var (_, spent) = await chat.CallAsync(Ask(Streamed + ""","stream_options":{"include_usage":false}"""));
        var (reply, _) = await chat.CallAsync(Ask(Streamed), new() { Words = ["Hello", new string('a', 3_000_000)] });

        Assert.Equal((Cost, "Hello", "upstream_failed"), (spent, Said(reply.Text), (string)Chunks(reply.Text)[^1]["error"]["code"]));
    }
}

[Collection(nameof(WorkerShop))]
public sealed class WorkerStreamTests(WorkerShop shop)
{
    [Fact]
    public async Task Chunks_pass_through_the_worker_while_the_upstream_is_still_writing()
    {
        var (client, resume, body) = (new ShopClient(shop.Host.Url.AbsoluteUri.TrimEnd('/')), new TaskCompletionSource(), Ask(""","stream":true"""));
        var quote = Micros((await client.PostAsync("/v1/estimate", body)).Json["max_cost_usd"]);
        var payment = (await shop.Scene.Chain.NewBuyerAsync()).Sign(TestChain.OfferTo(shop.Scene.Seller, quote));
        shop.Upstream.Script = _ => new() { StallAfter = 2, Resume = resume.Task };

        using var reader = await ChatStreamTests.BeginAsync(payment.AddTo(client.Request(Route, body)));
        resume.SetResult();
        var rest = (await reader.ReadToEndAsync()).TrimStart();

        Assert.Equal(" the other side", Said(rest));
        Assert.Contains("data: [DONE]\n\nevent: x402-receipt\n", rest);
    }
}
