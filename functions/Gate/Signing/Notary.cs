using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Signs the offers of a 402. Two that are equal sign alike, so the 402 can be kept until this changes.</summary>
internal sealed record OfferSigner(Notary Notary, SigningKey Key, string Origin, long Minute);

/// <summary>x402's <c>offer-receipt</c> extension. Whatever goes wrong here, the answer goes out, without a signature.</summary>
internal sealed partial class Notary(SigningKeys keys, TimeProvider time, ILogger<Notary> logger)
{
    public const string Extension = PaymentReceipt.SignedExtension;

    private const int Version = 1;
    private const int MaxKeptOffers = 1024;

    // For 402s that are built afresh: a price that follows the input, a refusal, a second route.
    private readonly ConcurrentDictionary<(OfferSigner, string Resource, Offer), string> _offers = new();

    /// <summary>The schema is the least that is true, since every 402 carries it and clients echo it.</summary>
    public static JsonObject Declare(string name, JsonNode value) =>
        new() { ["info"] = new JsonObject { [name] = value }, ["schema"] = new JsonObject { ["type"] = "object" } };

    /// <summary>It never touches the ledger. Null until the keys have been read.</summary>
    public OfferSigner? SignerFor(string origin) => keys.Current is { } key ? new(this, key, origin, time.GetUtcNow().ToUnixTimeSeconds() / 60) : null;

    public JsonObject SignOffer(OfferSigner signer, string resource, Offer offer, int index)
    {
        if (!_offers.TryGetValue((signer, resource, offer), out var signature))
        {
            if (_offers.Count >= MaxKeptOffers)
            {
                _offers.Clear();
            }

            // From the end of the minute, so that one signature serves all of it.
            var payload = new JsonObject { ["version"] = Version, ["resourceUrl"] = resource, ["validUntil"] = ((signer.Minute + 1) * 60) + offer.MaxTimeoutSeconds };
            var terms = offer.ToJson(2);
            foreach (var name in (string[])["scheme", "network", "asset", "payTo", "amount"])
            {
                payload[name] = terms[name]!.DeepClone();
            }

            _offers[(signer, resource, offer)] = signature = keys.Sign(signer.Key, SignedTypes.Offer, payload, signer.Origin);
        }

        return new() { ["format"] = "jws", ["acceptIndex"] = index, ["signature"] = signature };
    }

    /// <summary>Everything in it comes from the record, so a repeat gets the same one. Null if it could not be signed.</summary>
    public async ValueTask<string?> SignReceiptAsync(PaymentRecord settled, string resource, string origin)
    {
        var (payment, authorization) = (settled.Payment, settled.Payment.Authorization);
        try
        {
            return await keys.SignAsync(SignedTypes.Receipt, new JsonObject
            {
                ["version"] = Version,
                ["network"] = payment.Network.ToWire(),
                ["resourceUrl"] = resource,
                ["payer"] = authorization.From.ToString(),
                ["issuedAt"] = settled.ClosedAt.ToUnixTimeSeconds(),
                ["transaction"] = settled.Settlement!.Transaction.ToWire(),

                // One transaction may carry several payments of one payer. These say which is meant.
                ["asset"] = payment.Asset.ToString(),
                ["payTo"] = authorization.To.ToString(),
                ["amount"] = settled.Taken.ToWire(),
                ["nonce"] = authorization.Nonce.ToWire(),
            }, origin);
        }
        catch (Exception error)
        {
            LogUnsigned(logger, payment.Id, error.GetType());
            return null;
        }
    }

    [LoggerMessage(LogLevel.Warning, "The receipt of payment {Id} went out unsigned, because of {Type}")]
    private static partial void LogUnsigned(ILogger logger, string id, Type type);
}
