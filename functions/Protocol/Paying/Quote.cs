using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Tollgate.Protocol;

/// <summary>What a 402 asks for, in either version, and the payment message that answers it.</summary>
internal sealed class Quote(int version, WireObject message)
{
    public const int MaxBodyBytes = 256 * 1024;

    public int Version => version;

    public string PaymentHeaderName => version == 1 ? X402Headers.PaymentV1 : X402Headers.PaymentV2;

    public IReadOnlyList<JsonElement> Offers =>
        message.Field("accepts") is { ValueKind: JsonValueKind.Array } accepts ? [.. accepts.EnumerateArray()] : [];

    /// <summary>Null for a 402 that is not x402; its body can still be read.</summary>
    /// <exception cref="WireException">It is x402, but malformed or of another version.</exception>
    public static async Task<Quote?> ReadAsync(HttpResponseMessage response, CancellationToken cancellation) =>
        (Header(response, X402Headers.Required) ?? await ReadBodyAsync(response.Content, cancellation).ConfigureAwait(false)) is { } message ? Of(message) : null;

    /// <exception cref="WireException">It is of another version.</exception>
    public static Quote Of(WireObject message) => message.OptionalText("x402Version") switch
    {
        "1" => new Quote(1, message),
        "2" => new Quote(2, message),
        _ => throw message.Invalid("x402Version", "1 or 2"),
    };

    public static WireObject? Header(HttpResponseMessage response, string name) =>
        response.Headers.TryGetValues(name, out var values) ? X402Headers.Decode(values.First()) : null;

    public WireObject? Extension(string name) => message.OptionalObject("extensions")?.OptionalObject(name);

    /// <summary>The payment message without its proof. Sellers compare the echoed parts with what they sent, so those are untouched.</summary>
    /// <exception cref="WireException">The parts to echo cannot be written back.</exception>
    public JsonObject Accept(JsonElement offer)
    {
        try
        {
            var payment = new JsonObject { ["x402Version"] = version };
            if (version == 1)
            {
                payment["scheme"] = Offer.Scheme;
                payment["network"] = offer.GetProperty("network").GetString();
                return payment;
            }

            payment["accepted"] = Copy(offer);
            foreach (var name in (string[])["resource", "extensions"])
            {
                if (message.Field(name) is { ValueKind: JsonValueKind.Object } field)
                {
                    payment[name] = Copy(field);
                }
            }

            if (payment["extensions"]?[PaymentPayload.IdentifierExtension] is JsonObject identifier)
            {
                (identifier["info"] ??= new JsonObject())["id"] = "pay_" + RandomNumberGenerator.GetHexString(32, lowercase: true);
            }

            return payment;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new WireException(Reasons.InvalidRequirements, "Its offer, resource and extensions must be well-formed, with no repeated field.");
        }
    }

    private static JsonNode? Copy(JsonElement element) =>
        JsonNode.Parse(JsonSerializer.SerializeToUtf8Bytes(element), documentOptions: new JsonDocumentOptions { AllowDuplicateProperties = false });

    /// <summary>Null for a body that is not x402.</summary>
    /// <exception cref="WireException">It is too large.</exception>
    public static async Task<WireObject?> ReadBodyAsync(HttpContent content, CancellationToken cancellation)
    {
        try
        {
            await content.LoadIntoBufferAsync(MaxBodyBytes, cancellation).ConfigureAwait(false);
            var body = WireObject.Parse(await content.ReadAsByteArrayAsync(cancellation).ConfigureAwait(false), "The body", Reasons.InvalidRequirements);
            return body.OptionalText("x402Version") is null ? null : body;
        }
        catch (HttpRequestException error) when (error.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded)
        {
            throw new WireException(Reasons.InvalidRequirements, $"Its body must be at most {MaxBodyBytes / 1024} KB.");
        }
        catch (WireException)
        {
            return null;
        }
    }
}
