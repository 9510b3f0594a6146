using System.Text.Json.Nodes;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Judges a caller of a licensed tool: they are buying a licence, or hold one, or are offered one.</summary>
internal sealed class LicenceDesk(LicenceBook book, LicenceTokens tokens, HolderProofs proofs, LicensedCalls calls, RentalOffers offers, TimeProvider time)
{
    public const string TierHeader = "X-Licence-Tier";
    public const string TierKey = "tollgate/tier";

    public async ValueTask<Admission> AdmitAsync(Visit visit, Sku sku, string? tierInInput)
    {
        var named = (tierInInput ?? Shown(visit, TierKey, TierHeader) ?? Blankless(visit.Request.Query["tier_id"])) is { } id ? sku.TierNamed(id) : null;
        HolderProof? proof = null;
        try
        {
            var meta = Shown(visit, PaymentMeta.Key, PaymentMeta.Header) is { } header ? PaymentMeta.Decode(header) : null;
            if (meta?.Sku is { } other && !other.Equals(sku.Id, StringComparison.OrdinalIgnoreCase))
            {
                return new Admission.Denied(Answer.Error(403, "WRONG_SKU", $"{PaymentMeta.Header} names another sku. This one is {sku.Id}."));
            }

            proof = meta is { ClaimsWallet: true } ? await proofs.CheckAsync(meta, visit.Request) : null;
        }
        catch (WireException error)
        {
            // No later rule may take a payment that was meant for a licence.
            visit.Payment = null;
            return new Admission.Refused(Answer.Error(401, "INVALID_PROOF", $"{PaymentMeta.Header}: {error.Refusal.Message} Nothing was charged."));
        }

        // A payment comes first, so that a repeat of the purchase gets its stored result and spends no second use.
        var wallet = proof?.Wallet ?? WalletSignatures.Normalize(visit.Wallet);
        if (visit.Payment is not null && (named ?? await TierPaidForAsync(visit, sku)) is { } tier)
        {
            return new Admission.Admitted((admitted, input) => calls.BuyAsync(admitted, input, sku, tier, wallet));
        }

        Licence? licence = null;
        if ((Shown(visit, LicenceTokens.Key, LicenceTokens.Header) ?? LicenceTokens.InBearer(visit.Request)) is { } token && (licence = await tokens.ReadAsync(token)) is null)
        {
            return new Admission.Refused(Answer.Error(401, "INVALID_LICENCE", "This licence was not issued here, or has been altered. Send it whole, or leave it out to be offered one."));
        }

        var now = time.GetUtcNow();
        var byToken = licence?.Terms.Sku == sku.Id && licence.StatusAt(now) == LicenceStatus.Active;
        licence = byToken || wallet is null ? licence : await book.FindAsync(wallet, sku.Id) ?? licence;
        if (licence?.Terms.Sku == sku.Id && licence.StatusAt(now) == LicenceStatus.Active)
        {
            var handOver = !byToken && proof is not { IsForUs: false };
            return new Admission.Admitted((admitted, input) => calls.UseAsync(admitted, input, sku, licence, handOver));
        }

        // Whoever names a tier must get that tier's offer, and not another rule's.
        var refusal = RentalOffers.RefusalOf(licence, sku.Id, now);
        var ask = offers.Ask(visit, sku, named ?? sku.Tiers[0], refusal);
        return named is not null ? new Admission.Refused(ask) : new Admission.Missing(ask, answer => offers.AddTo(answer, visit, sku));
    }

    private static string? Shown(Visit visit, string key, string header) =>
        Blankless(visit.Call.Meta?[key] is JsonValue value ? value.ToString() : null) ?? Blankless(visit.Request.Headers[header]);

    private static string? Blankless(string? text) => string.IsNullOrWhiteSpace(text) ? null : text.Trim();

    /// <summary>The tier whose price was paid. Null when the payment may be meant for another of the tool's rules.</summary>
    private static async ValueTask<Tier?> TierPaidForAsync(Visit visit, Sku sku)
    {
        var rules = visit.Listing.Access.Leaves.ToList();
        var otherwise = rules.Count(rule => rule is PaymentAccess or LicenceAccess) == 1 ? sku.Tiers[0] : null;
        try
        {
            var payload = PaymentPayload.Read(X402Headers.Decode(visit.Payment!));
            bool Pays(Quote quote) => quote.OfferFor(payload).Offer.Amount == payload.Authorization.Value;
            return rules.Exists(rule => rule is PaymentAccess) && Pays(await visit.QuoteAsync())
                ? null
                : sku.Tiers.FirstOrDefault(tier => Pays(visit.Listing.BaseQuote.At(tier.Price))) ?? otherwise;
        }
        catch (WireException)
        {
            // Whoever takes the payment says what is wrong with it.
            return otherwise;
        }
    }
}
