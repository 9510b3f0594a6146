using System.Text.Json.Nodes;
using Tollgate.Harness;

namespace Tollgate.Tests;

[Collection(nameof(ChatShop))]
public sealed class ChatClientTests(ChatShop chat)
{
    [Fact]
    public async Task Stock_clients_chat_stream_call_tools_and_embed_however_they_pay()
    {
        var (buyer, account) = (await chat.Scene.Chain.NewBuyerAsync(), await chat.Shop.NewAccountAsync(TestChain.OneDollar));
        chat.Upstream.Script = request => (string)request.Body["messages"]?[0]["content"] switch { "split" => new() { Split = true }, "break" => new() { FailAfter = 2 }, _ => new() };
        var provider = (await chat.Shop.GetAsync($"/api/v1/tokens?address={buyer.Address}"))["provider"];

        var seen = JsonNode.Parse(await NodePeers.RunAsync(
            "inference.mjs", new { url = chat.Shop.Url, key = buyer.Key, apiKey = account.Key, provider, model = StandInUpstream.Model, embeddingModel = StandInUpstream.EmbeddingModel }));

        Assert.Equal(5, seen["tours"].AsObject().Count);
        Assert.All(seen["tours"].AsObject().Select(pair => pair.Value), tour =>
        {
            Assert.Equal((StandInUpstream.Answer, StandInUpstream.Answer, ChatShop.Cost), ((string)tour["plain"], (string)tour["streamed"], ChatShop.Micros(tour["cost"])));
            Assert.Equal((StandInUpstream.Arguments, StandInUpstream.Arguments), ((string)tour["called"], (string)tour["calledInPieces"]));

            // That client itself refuses to send embeddings in its x402 mode.
            Assert.Equal(tour.GetPropertyName() == "agentsX402" ? "\"x402_payment_required\"" : "[0.5,-0.25,1]", tour["embedded"].ToJsonString());
        });
        Assert.Equal(buyer.Address.ToString(), (string)seen["tours"]["agentsX402"]["receipt"]["payer"]);
        Assert.Equal(("stop", 15, StandInUpstream.Answer), ((string)seen["helper"], (int)seen["conversation"], (string)seen["completion"]));
        Assert.Equal((StandInUpstream.Model, """["acme/embed"]"""), ((string)seen["models"][0], seen["found"].ToJsonString()));
        Assert.Equal(
            ["404 model_not_found", "stream upstream_failed", "402 insufficient_balance", "402 insufficient_balance", "404 model_not_found"],
            seen["errors"].AsArray().Select(error => (string)error));

        // Three tours, two with embeddings, and a conversation were the wallet's. All else that it paid is in its balance.
        var paid = TestChain.OneDollar - await chat.Scene.Chain.BalanceOfAsync(buyer.Address);
        const long Tour = (2 * ChatShop.Cost) + (2 * 50);
        Assert.Equal(paid - (3 * Tour) - (2 * 10) - ChatShop.Cost, await chat.Shop.AvailableAsync(Ledger.Account.IdOfWallet(buyer.Address.Lower)));
    }
}
