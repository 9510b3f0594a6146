using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>The licence forms of the facilitator, for apps that guard a resource themselves. None of them spends a use.</summary>
internal sealed class LicenceChecks(LicenceBook book, LicenceTokens tokens, HolderProofs proofs, TollgateSettings settings, TimeProvider time)
{
    /// <summary>pop402's shape, with times in milliseconds. It has no id, since anyone may ask for it.</summary>
    public static JsonObject Summary(Licence licence) => new()
    {
        ["sku"] = licence.Terms.Sku,
        ["walletAddress"] = licence.Holder,
        ["tier"] = licence.Terms.Tier,
        ["expirationDate"] = licence.Until.ToUnixTimeMilliseconds(),
        ["usesLeft"] = licence.UsesLeft,
    };

    /// <summary>The wallet's active licence, if any.</summary>
    public async Task<Licence?> ActiveAsync(string wallet, string sku) =>
        await book.FindAsync(wallet, IdOf(sku)) is { } licence && licence.StatusAt(time.GetUtcNow()) == LicenceStatus.Active ? licence : null;

    /// <summary>Answers a body of <c>/verify</c> that asks about a licence. Null when it holds a payment, or no such question.</summary>
    /// <exception cref="WireException">The body is malformed.</exception>
    public async Task<Answer?> TryVerifyAsync(HttpRequest request, byte[] body)
    {
        // An ordinary verification is not parsed twice.
        var header = request.Headers[PaymentMeta.Header].ToString();
        if (header.Length == 0 && body.AsSpan().IndexOf("\"x402Meta\""u8) < 0 && body.AsSpan().IndexOf("\"jwt\""u8) < 0)
        {
            return null;
        }

        var root = WireObject.Parse(InputReader.IsBlank(body) ? "{}"u8 : body, "The body", Reasons.InvalidPayload);
        var payload = root.OptionalObject("paymentPayload");
        if (payload?.Field("payload").ValueKind == JsonValueKind.Object)
        {
            return null;
        }

        var meta = payload?.OptionalObject("x402Meta") ?? (header.Length > 0 ? X402Headers.Decode(header) : null);
        return (root.OptionalText("jwt") ?? meta?.OptionalText("jwt")) is { } token ? await VerifyTokenAsync(request, token, (meta ?? root).OptionalText("sku"))
            : meta is { } proof ? await VerifyProofAsync(request, PaymentMeta.Read(proof))
            : null;
    }

    /// <summary>A token is judged for its own SKU unless one is named.</summary>
    public async Task<Answer> VerifyTokenAsync(HttpRequest request, string token, string? sku) => await tokens.ReadAsync(token) is { } licence
        ? await VerdictAsync(request, licence, sku is null ? licence.Terms.Sku : IdOf(sku), handOver: false)
        : Invalid(new("invalid_licence", "This licence was not issued here, or has been altered."));

    private static Answer Invalid(Refusal refusal) => Answer.Json(200, new JsonObject
    {
        ["isValid"] = false,
        ["valid"] = false,
        ["expires_in"] = 0,
        ["invalidReason"] = refusal.Reason,
        ["invalidMessage"] = refusal.Message,
    });

    private string IdOf(string sku) => settings.Licences.Find(sku.Trim())?.Id ?? sku.Trim();

    private async Task<Answer> VerifyProofAsync(HttpRequest request, PaymentMeta meta)
    {
        var sku = IdOf(meta.Sku ?? throw new WireException(Reasons.InvalidPayload, "x402Meta.sku must name what the licence is for."));
        try
        {
            var proof = await proofs.CheckAsync(meta, request);
            return await VerdictAsync(request, await book.FindAsync(proof.Wallet, sku), sku, proof.IsForUs);
        }
        catch (WireException error)
        {
            return Invalid(error.Refusal);
        }
    }

    /// <summary>One reply for both: pop402 reads <c>isValid</c>, and R402 <c>valid</c> and <c>expires_in</c>.</summary>
    private async Task<Answer> VerdictAsync(HttpRequest request, Licence? licence, string sku, bool handOver)
    {
        var (now, origin) = (time.GetUtcNow(), settings.OriginOf(request));
        if (RentalOffers.RefusalOf(licence, sku, now) is { } refusal)
        {
            return Invalid(refusal);
        }

        var receipt = LicenceTokens.ReceiptOf(licence!, origin);
        if (handOver)
        {
            receipt["jwt"] = await tokens.SignAsync(licence!, origin);
        }

        return Answer.Json(200, new JsonObject
        {
            ["isValid"] = true,
            ["valid"] = true,
            ["expires_in"] = (long)(licence!.Until - now).TotalSeconds,
            ["payer"] = licence.Holder,
            ["license"] = Summary(licence),
            ["profile"] = RentalOffers.Profile,
            ["receipt"] = receipt,
        });
    }
}
