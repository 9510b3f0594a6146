using System.Text;
using System.Text.Json.Nodes;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>A payment in each form that it travels in. Use <c>with</c> to tamper with it after signing.</summary>
internal sealed record SignedPayment(Offer Offer, Authorization Authorization, Signature Signature)
{
    /// <summary>The id of the <c>payment-identifier</c> extension, if the payment has one.</summary>
    public string Identifier { get; init; }

    /// <summary>Set for a payment by Permit2.</summary>
    public PermitTerms Permit { get; init; }

    public Ledger.Payment Payment => new(Offer.Network, Offer.Asset, Authorization, Signature, Offer.Method) { Permit = Permit };

    /// <summary>Its key in the ledger.</summary>
    public string Id => Payment.Id;

    public static string HeaderName(int version = 2) => version == 1 ? "X-PAYMENT" : "PAYMENT-SIGNATURE";

    public static string Encode(JsonNode payment) => Convert.ToBase64String(Encoding.UTF8.GetBytes(payment.ToJsonString()));

    public JsonObject ToJson(int version = 2)
    {
        var payment = version == 1
            ? new JsonObject { ["x402Version"] = 1, ["scheme"] = "exact", ["network"] = Offer.Network.NameIn(1) }
            : new JsonObject { ["x402Version"] = version, ["accepted"] = Offer.ToJson(2) };
        payment["payload"] = Offer.Network.IsSolana ? SolanaOffers.ProofJson(Signature)
            : Permit is null ? PaymentPayload.ProofJson(Authorization, Signature) : Permit2Wire.ProofJson(Authorization, Permit, Signature);
        if (Identifier is not null)
        {
            var info = new JsonObject { ["required"] = false, ["id"] = Identifier };
            payment["extensions"] = new JsonObject { ["payment-identifier"] = new JsonObject { ["info"] = info } };
        }

        if (Permit?.Approval is { } approval)
        {
            var info = new JsonObject
            {
                ["from"] = Authorization.From.Lower,
                ["asset"] = Permit.Token.Lower,
                ["spender"] = Permit2.Address.Lower,
                ["amount"] = Authorization.Value.ToWire(),
                ["deadline"] = approval.Deadline.ToWire(),
                ["signature"] = approval.Signature.ToWire(),
            };
            (payment["extensions"] ??= new JsonObject())["eip2612GasSponsoring"] = new JsonObject { ["info"] = info };
        }

        return payment;
    }

    public string Header(int version = 2) => Encode(ToJson(version));

    public HttpRequestMessage AddTo(HttpRequestMessage request, int version = 2)
    {
        request.Headers.Add(HeaderName(version), Header(version));
        return request;
    }

    /// <summary>The body of <c>/verify</c> and <c>/settle</c>. The seller's requirements default to the offer that was paid.</summary>
    public JsonObject FacilitatorRequest(int version = 2, Offer requirements = null)
    {
        var required = (requirements ?? Offer).ToJson(version);
        if (version == 1)
        {
            required["resource"] = "http://127.0.0.1/paid";
            required["description"] = "A paid call";
            required["mimeType"] = "application/json";
        }

        return new JsonObject { ["x402Version"] = version, ["paymentPayload"] = ToJson(version), ["paymentRequirements"] = required };
    }
}
