using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>The <c>r402/v1</c> offer: at the top of a 402's body, and as an extension in its v2 header, which is all that MCP carries.</summary>
internal sealed class RentalOffers(PaidCalls paid, TollgateSettings settings)
{
    public const string Profile = "r402/v1";
    public const string Extension = "r402";

    // The profile has room for one chain. The ordinary offers list them all.
    private string Chain => settings.Facilitator.Networks[0].Token.Network.NameIn(1);

    public static JsonArray ArrayOf(IEnumerable<string> texts) => new([.. texts.Select(text => (JsonNode)text)]);

    public static JsonObject PriceOf(decimal dollars, string chain) =>
        new() { ["amount"] = dollars.ToString("0.00##########################", CultureInfo.InvariantCulture), ["currency"] = "USDC", ["chain"] = chain };

    /// <summary>Why this licence, if there is one, does not open the SKU. Null when it does.</summary>
    public static Refusal? RefusalOf(Licence? licence, string sku, DateTimeOffset now) => (licence?.Terms.Sku == sku ? licence.StatusAt(now) : (LicenceStatus?)null) switch
    {
        LicenceStatus.Active => null,
        LicenceStatus.Expired => new("licence_expired", $"The licence ended at {LicenceTokens.Iso(licence!.Until)}."),
        LicenceStatus.UsedUp => new("licence_used_up", "The licence has no uses left."),
        LicenceStatus.Revoked => new("licence_revoked", "The seller has revoked the licence."),
        _ => new("licence_required", $"This needs a licence for {sku}."),
    };

    public JsonObject UsageOf(Sku sku) => new() { ["modes"] = ArrayOf(sku.Modes), ["tiers"] = new JsonArray([.. sku.Tiers.Select(TierOf)]) };

    /// <summary>A 402 whose ordinary offers buy this tier.</summary>
    public Answer Ask(Visit visit, Sku sku, Tier tier, Refusal? refusal)
    {
        var advice = $"{refusal?.Message} Paying one of the offers buys the tier {tier.Id}; ?tier_id= or {LicenceDesk.TierHeader} picks another. "
            + $"A holder sends the licence in {LicenceTokens.Header}, or their wallet's signature of a /facilitator/challenge in {PaymentMeta.Header}.";
        return AddTo(paid.Unpaid(visit.Listing.BaseQuote.At(tier.Price), visit), visit, sku, new(refusal?.Reason ?? "licence_required", advice.TrimStart()));
    }

    /// <summary>Adds the offer to a 402 that asks for a payment. Any other answer is left as it is.</summary>
    public Answer AddTo(Answer answer, Visit visit, Sku sku, Refusal? why = null)
    {
        if (answer.Header(X402Headers.Required) is not { } header)
        {
            return answer;
        }

        var (body, required) = (JsonNode.Parse(answer.Body.Span)!.AsObject(), JsonNode.Parse(Convert.FromBase64String(header))!);
        var offer = OfferOf(sku, settings.OriginOf(visit.Request));
        foreach (var (name, value) in offer)
        {
            body[name] = value!.DeepClone();
        }

        if (why is not null)
        {
            (body["error"], body["message"], required["error"]) = (why.Reason, why.Message, why.Reason);
        }

        // If the header has no room, the description for catalogs gives way first. The body always has the offer.
        var extensions = required["extensions"]!.AsObject();
        extensions[Extension] = new JsonObject { ["info"] = offer };
        foreach (var spare in new[] { Facilitator.Advert.Extension, Extension }.TakeWhile(_ => X402Headers.Encode(required).Length > Quote.MaxHeaderLength))
        {
            extensions.Remove(spare);
        }

        return (answer with { Body = JsonSerializer.SerializeToUtf8Bytes(body, ToolJson.Options) }).With(X402Headers.Required, X402Headers.Encode(required)).With("X-402-Version", "1");
    }

    private JsonObject OfferOf(Sku sku, string origin) => new()
    {
        ["standard"] = "x402",
        ["profile"] = Profile,
        ["resource"] = sku.Id,
        ["usage"] = UsageOf(sku),
        ["pay_to"] = new JsonObject { ["address"] = settings.Facilitator.Networks[0].PayTo.ToString(), ["chain"] = Chain },
        ["facilitator"] = $"{origin}/facilitator",
    };

    private JsonObject TierOf(Tier tier)
    {
        var json = new JsonObject { ["id"] = tier.Id, ["label"] = tier.Label ?? tier.Id, ["duration_seconds"] = tier.Seconds, ["price"] = PriceOf(tier.Price, Chain) };
        if (tier.Uses is { } uses)
        {
            json["uses"] = uses;
        }

        return json;
    }
}
