using System.Text.Json.Nodes;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>One price for one tool, as an offer on each rail.</summary>
internal sealed class Quote(Tool tool, decimal price, IReadOnlyList<Rail> rails)
{
    public const string MimeType = "application/json";

    // Proxies allow 8 KB for all of a response's headers, and for the one in which a client echoes the extensions.
    public const int MaxHeaderLength = 7400;

    // Leaves room for other extensions.
    private const int MaxSignedLength = 6000;

    // With the other headers this is under 4 KB, which is all that nginx reads from an upstream by default.
    private const int ModestHeaderLength = 3680;

    // Staying under 4 KB is not worth a description that says less than this can.
    private const int MinBazaarBytes = 800;
    private const int MaxBazaarBytes = 1792;

    private readonly List<(Rail Rail, Offer Offer)> _all =
        [.. rails.Where(rail => rail.Method != TransferMethod.Upto || tool is { IsMetered: true, SettleFirst: false }).Select(rail => (rail, OfferOn(rail, tool, price)))];

    public decimal Price => price;

    /// <summary>The price in each token. It follows from the settings alone, so documents that are hashed can state it.</summary>
    public IReadOnlyList<Offer> Offers => [.. _all.Select(entry => entry.Offer).DistinctBy(TokenOf)];

    /// <summary>Every way in which it can be paid now.</summary>
    public List<Offer> Accepts => Offered.ConvertAll(entry => entry.Offer);

    /// <summary>A bit for each rail that is offered now, so that a kept 402 can be told from a current one.</summary>
    public long OfferedRails => _all.Aggregate(0L, (bits, entry) => (bits << 1) | (entry.Rail.IsOffered ? 1L : 0));

    private List<(Rail Rail, Offer Offer)> Offered => _all.FindAll(entry => entry.Rail.IsOffered);

    public Bazaar Bazaar { get; private init; } = new(tool);

    /// <summary>The same tool at another price.</summary>
    public Quote At(decimal other) => new(tool, other, rails) { Bazaar = Bazaar };

    /// <summary>Our own offer on the network and by the method that the payment names. Another instance may have made it, so it need not be offered here.</summary>
    /// <exception cref="WireException">We make none there.</exception>
    public (Rail Rail, Offer Offer) OfferFor(PaymentPayload payload)
    {
        var onNetwork = _all.FindAll(entry => entry.Offer.Network == payload.Network);
        if (onNetwork.Count > 0 && onNetwork.RemoveAll(entry => entry.Offer.Method != payload.Method) > 0 && onNetwork.Count == 0)
        {
            throw new WireException(Reasons.Scheme, $"{payload.Method} is not accepted for this call on {payload.Network}. Pay one of its offers.");
        }

        if (payload.IsTransferAuth && !onNetwork.Exists(entry => entry.Offer.Asset == payload.Asset && entry.Rail.Network.TakesTransferAuth))
        {
            throw TransferAuth.NotAccepted();
        }

        return onNetwork.Count == 0
            ? throw new WireException(Reasons.NetworkMismatch, $"{payload.Network} is not accepted here. Pay on {string.Join(" or ", Offered.Select(entry => entry.Offer.Network).Distinct())}.")
            : onNetwork.FirstOrDefault(entry => entry.Offer.Asset == payload.Asset, onNetwork[0]);
    }

    /// <summary>Each token's first offer is always made. Its others are dropped where they would make the header too long.</summary>
    public JsonObject ToV2(string resource, string error, CallForm? form = null, OfferSigner? signer = null)
    {
        var offers = Accepts;
        var firsts = offers.DistinctBy(TokenOf).ToHashSet();
        var required = Describe(offers, resource, error, form, signer, MinBazaarBytes);
        if (offers.Count == firsts.Count || X402Headers.Encode(required).Length <= ModestHeaderLength)
        {
            return required;
        }

        // Whoever can pay exact by Permit2 can pay the same token by EIP-3009, so that offer goes first.
        offers.RemoveAll(offer => offer.Method == TransferMethod.Permit2 && !firsts.Contains(offer));
        while (offers.Count > firsts.Count && X402Headers.Encode(Terms(offers, resource, error)).Length > MaxSignedLength)
        {
            offers.RemoveAt(offers.FindLastIndex(offer => !firsts.Contains(offer)));
        }

        // An upto offer takes its room from the description, or it could turn a 402 that a proxy lets through into one that it does not.
        return Describe(offers, resource, error, form, signer, offers.Count > firsts.Count ? MinBazaarBytes / 2 : MinBazaarBytes);
    }

    /// <summary>A v1 payment names no asset, so only a network's first token can be offered. Nor does v1 know Permit2.</summary>
    public JsonObject ToV1(string resource, string error) => new()
    {
        ["x402Version"] = 1,
        ["error"] = error,
        ["accepts"] = new JsonArray([.. Offered.Where(entry => entry.Offer.Network.V1Name is not null && !entry.Offer.Method.UsesPermit2()).DistinctBy(entry => entry.Offer.Network).Select(entry =>
        {
            var offer = entry.Offer.ToJson(1);
            (offer["resource"], offer["description"], offer["mimeType"]) = (resource, tool.Description, MimeType);
            return offer;
        })]),
    };

    private static (Network, Address) TokenOf(Offer offer) => (offer.Network, offer.Asset);

    /// <summary>Each token's first offer is signed for as long as there is room, and the <c>bazaar</c> extension gets what is left.</summary>
    private JsonObject Describe(List<Offer> offers, string resource, string error, CallForm? form, OfferSigner? signer, int minBazaarBytes)
    {
        var required = Terms(offers, resource, error);
        var used = X402Headers.Encode(required).Length / 4 * 3;
        if (signer is not null && SignOffers(offers, signer, resource, (MaxSignedLength / 4 * 3) - used) is { } signed)
        {
            required["extensions"]![Notary.Extension] = signed;
            used += $",\"{Notary.Extension}\":{signed.ToJsonString()}".Length;
        }

        used += $",\"{Advert.Extension}\":".Length;
        var modest = (ModestHeaderLength / 4 * 3) - used;
        var room = modest >= minBazaarBytes ? modest : (MaxHeaderLength / 4 * 3) - used;
        if (Bazaar.Within(Math.Min(room, MaxBazaarBytes), form ?? CallForm.Post) is { } bazaar)
        {
            required["extensions"]![Advert.Extension] = bazaar;
        }

        return required;
    }

    private static Offer OfferOn(Rail rail, Tool tool, decimal price) =>
        Amount.TryFromTokens(price, rail.Network.Token.Decimals, out var amount)
            ? rail.OfferOf(amount)
            : throw new InvalidOperationException(FormattableString.Invariant($"{tool.Name} quoted {price}, which the token on {rail.Network.Name} cannot express."));

    private static JsonObject? SignOffers(List<Offer> offers, OfferSigner signer, string resource, int bytes)
    {
        JsonArray signed = [.. offers.Index().DistinctBy(entry => TokenOf(entry.Item)).Select(entry => signer.Notary.SignOffer(signer, resource, entry.Item, entry.Index))
            .TakeWhile(offer => (bytes -= offer.ToJsonString().Length) >= 0)];
        return signed.Count == 0 ? null : Notary.Declare("offers", signed);
    }

    private static JsonObject EntryOf(Offer offer)
    {
        // Some clients read this header but know only v1's name for the amount. None of them pays by Permit2.
        var entry = offer.ToJson(2);
        if (!offer.Method.UsesPermit2())
        {
            entry["maxAmountRequired"] = offer.Amount.ToWire();
        }

        return entry;
    }

    private JsonObject Terms(List<Offer> offers, string resource, string error)
    {
        var extensions = new JsonObject { [PaymentPayload.IdentifierExtension] = IdentifierExtension() };
        if (offers.Exists(offer => offer.Method.UsesPermit2() && offer.TokenVersion.Length > 0))
        {
            extensions[Permit2Wire.SponsoringExtension] = Permit2Wire.DeclareSponsoring();
        }

        // Last, so that signed offers keep their indexes.
        var respelled = Offered.Where(entry => entry.Rail is { Method: TransferMethod.Eip3009, Network.TakesTransferAuth: true });
        return new JsonObject
        {
            ["x402Version"] = 2,
            ["error"] = error,
            ["resource"] = new JsonObject { ["url"] = resource, ["description"] = tool.Description, ["mimeType"] = MimeType },
            ["accepts"] = new JsonArray([.. offers.Select(EntryOf), .. respelled.Select(entry => TransferAuth.EntryOf(entry.Offer))]),
            ["extensions"] = extensions,
        };
    }

    private JsonObject IdentifierExtension() => new()
    {
        ["info"] = new JsonObject { ["required"] = tool.ResultIsSecret },
        ["schema"] = new JsonObject
        {
            ["type"] = "object",
            ["properties"] = new JsonObject
            {
                ["required"] = new JsonObject { ["type"] = "boolean" },
                ["id"] = new JsonObject { ["type"] = "string", ["minLength"] = 16, ["maxLength"] = 128 },
            },
            ["required"] = new JsonArray("required"),
        },
    };
}
