using System.Text.Json.Nodes;
using Tollgate.Harness;
using Tollgate.Protocol;

namespace Tollgate.Tests;

/// <summary>A quote with both of its messages signed.</summary>
internal sealed record SignedTransfer(JsonNode Quote, SignedPayment Transfer, SignedPayment Fee)
{
    public long FeeUnits => (long)Fee.Authorization.Value.Units;

    public static string Asking(Address from, Address to, string amount = "1") => $$"""{"chain":"base-sepolia","token":"USDC","from":"{{from}}","to":"{{to}}","amount":"{{amount}}"}""";

    public static async Task<SignedTransfer> QuoteAsync(ShopClient shop, Buyer buyer, Address to, string amount = "1") =>
        Sign(buyer, (await shop.PostAsync("/v1/tx/quote", Asking(buyer.Address, to, amount))).Json);

    public static SignedTransfer Sign(Buyer buyer, JsonNode quote)
    {
        return new(quote, Half("transferPermit"), Half("permit"));

        SignedPayment Half(string name)
        {
            var message = quote["typedData"][name]["message"];
            var offer = TestChain.OfferTo(Address.Parse((string)message["to"]), (long)TextValue.Parse<Amount>((string)message["value"]).Units);
            return buyer.SignFast(offer, fresh => fresh with { ValidBefore = TextValue.Parse<Amount>((string)message["validBefore"]), Nonce = Bytes32.Parse((string)message["nonce"]) });
        }
    }

    public Task<Reply> SendAsync(ShopClient shop)
    {
        var body = Quote.DeepClone();
        (body["permitSig"], body["transferPermitSig"]) = (Fee.Signature.ToWire(), Transfer.Signature.ToWire());
        return shop.PostAsync("/v1/tx/send", body.ToJsonString());
    }

    public Task<Reply> SendToTheEndAsync(ShopClient shop) => Eventually.GetAsync(() => SendAsync(shop), reply => reply.Status != 503);
}
