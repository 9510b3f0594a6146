using System.Text.Json.Nodes;
using Tollgate.Harness;

namespace Tollgate.Tests;

/// <summary>A shop that sells the stand-in's two models, a dearer one, and one that hides its reasoning. All chat models cost 2 and 10 a token but the dear one.</summary>
public sealed class ChatShop : IAsyncLifetime
{
    public const string Route = "/v1/chat/completions";

    /// <summary>The stand-in's usual answer: 10 tokens in and 5 out.</summary>
    public const long Cost = 70;

    internal Scene Scene { get; private set; }

    internal StandInUpstream Upstream { get; private set; }

    internal TestShop Shop { get; private set; }

    /// <param name="more">Further fields, each after a comma.</param>
    /// <param name="content">JSON.</param>
    internal static string Ask(string more = "", string content = "\"Hi\"") => $$"""{"messages":[{"role":"user","content":{{content}}}]{{more}}}""";

    internal static List<JsonNode> Chunks(string events) =>
        [.. events.Split("\n\n").Where(frame => frame.StartsWith("data: {", StringComparison.Ordinal)).Select(frame => JsonNode.Parse(frame[6..]))];

    internal static string Said(string events) => string.Concat(Chunks(events).Select(chunk => (string)chunk["choices"][0]["delta"]["content"]));

    internal static long Micros(JsonNode dollars) => (long)((decimal)dollars * 1_000_000);

    public async Task InitializeAsync()
    {
        Scene = await Scene.StartAsync();
        Upstream = await StandInUpstream.StartAsync(Scene);
        Set("Upstreams:1", ("Name", "hasty"), ("BaseUrl", Upstream.BaseUrl), ("Kind", "openai"), ("StallSeconds", "1"));
        Set("Models:2", ("Id", "dear"), ("InputPricePer1M", "20"), ("OutputPricePer1M", "100"), ("FeePct", "10"), ("MaxOutputTokens", "500"), ("ContextWindow", "1000"), ("AllowFields", "provider"));
        Set("Models:3", ("Id", "thinker"), ("InputPricePer1M", "2"), ("OutputPricePer1M", "10"), ("HidesReasoning", "true"), ("Tokenizer", "bytes"));
        Set("Models:4", ("Id", "hasty"), ("InputPricePer1M", "2"), ("OutputPricePer1M", "10"), ("Upstream", "hasty"), ("UpstreamModel", "deployment-1"));
        Shop = await Scene.OpenAsync();

        void Set(string section, params (string Name, string Value)[] settings) => Array.ForEach(settings, setting => Scene.Settings[$"Chat:{section}:{setting.Name}"] = setting.Value);
    }

    public Task DisposeAsync() => Scene?.DisposeAsync().AsTask() ?? Task.CompletedTask;

    /// <summary>Calls with a new account, and says what it has lost.</summary>
    internal async Task<(Reply Reply, long Spent)> CallAsync(string body, UpstreamScript script = null, string route = Route)
    {
        Upstream.Script = _ => script ?? new();
        var account = await Shop.NewAccountAsync(TestChain.OneDollar);
        var reply = await Shop.PostAsync(route, body, account.Bearer);
        return (reply, TestChain.OneDollar - await Shop.AvailableAsync(account.Id));
    }

    internal async Task<long> QuoteAsync(string body, string route = Route) => long.Parse((string)(await Shop.PostAsync(route, body)).Json["accepts"][0]["maxAmountRequired"], provider: null);

    internal async Task<SignedPayment> SignAsync(string body) => (await Scene.Chain.NewBuyerAsync()).Sign(TestChain.OfferTo(Scene.Seller, await QuoteAsync(body)));
}

[CollectionDefinition(nameof(ChatShop))]
public sealed class InTheChatShop : ICollectionFixture<ChatShop>;
