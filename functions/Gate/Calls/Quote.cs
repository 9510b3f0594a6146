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

    private readonly List<(Rail Rail, Offer Offer)> _all = [.. rails.Select(rail => (rail, OfferOn(rail, tool, price)))];

    public decimal Price => price;

    public IReadOnlyList<Offer> Offers => Offered.ConvertAll(entry => entry.Offer);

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
        var onNetwork = _all.FindAll(entry => entry.Offer.Network == payload.Network && entry.Offer.Method == payload.Method);
        return onNetwork.Count == 0
            ? throw new WireException(Reasons.NetworkMismatch, $"{payload.Network} is not accepted here. Pay on {string.Join(" or ", Offered.Select(entry => entry.Offer.Network).Distinct())}.")
            : onNetwork.FirstOrDefault(entry => entry.Offer.Asset == payload.Asset, onNetwork[0]);
    }

    /// <summary>Offers are signed for as long as there is room, and the <c>bazaar</c> extension gets what is left.</summary>
    public JsonObject ToV2(string resource, string error, CallForm? form = null, OfferSigner? signer = null)
    {
        var required = Terms(resource, error);
        var used = X402Headers.Encode(required).Length / 4 * 3;
        if (signer is not null && SignOffers(signer, resource, (MaxSignedLength / 4 * 3) - used) is { } signed)
        {
            required["extensions"]![Notary.Extension] = signed;
            used += $",\"{Notary.Extension}\":{signed.ToJsonString()}".Length;
        }

        used += $",\"{Advert.Extension}\":".Length;
        var modest = (ModestHeaderLength / 4 * 3) - used;
        var room = modest >= MinBazaarBytes ? modest : (MaxHeaderLength / 4 * 3) - used;
        if (Bazaar.Within(Math.Min(room, MaxBazaarBytes), form ?? CallForm.Post) is { } bazaar)
        {
            required["extensions"]![Advert.Extension] = bazaar;
        }

        return required;
    }

    /// <summary>A v1 payment names no asset, so only a network's first token can be offered.</summary>
    public JsonObject ToV1(string resource, string error) => new()
    {
        ["x402Version"] = 1,
        ["error"] = error,
        ["accepts"] = new JsonArray([.. Offered.Where(entry => entry.Offer.Network.V1Name is not null).DistinctBy(entry => entry.Offer.Network).Select(entry =>
        {
            var offer = entry.Offer.ToJson(1);
            (offer["resource"], offer["description"], offer["mimeType"]) = (resource, tool.Description, MimeType);
            return offer;
        })]),
    };

    private static Offer OfferOn(Rail rail, Tool tool, decimal price) =>
        Amount.TryFromTokens(price, rail.Network.Token.Decimals, out var amount)
            ? rail.OfferOf(amount)
            : throw new InvalidOperationException(FormattableString.Invariant($"{tool.Name} quoted {price}, which the token on {rail.Network.Name} cannot express."));

    private JsonObject? SignOffers(OfferSigner signer, string resource, int bytes)
    {
        JsonArray signed = [.. Offered.Select((entry, index) => signer.Notary.SignOffer(signer, resource, entry.Offer, index))
            .TakeWhile(offer => (bytes -= offer.ToJsonString().Length) >= 0)];
        return signed.Count == 0 ? null : Notary.Declare("offers", signed);
    }

    private JsonObject Terms(string resource, string error) => new()
    {
        ["x402Version"] = 2,
        ["error"] = error,
        ["resource"] = new JsonObject { ["url"] = resource, ["description"] = tool.Description, ["mimeType"] = MimeType },
        ["accepts"] = new JsonArray([.. Offered.Select(entry =>
        {
            // Some clients read this header but know only v1's name for the amount.
            var offer = entry.Offer.ToJson(2);
            offer["maxAmountRequired"] = entry.Offer.Amount.ToWire();
            return offer;
        })]),
        ["extensions"] = new JsonObject { [PaymentPayload.IdentifierExtension] = IdentifierExtension() },
    };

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
