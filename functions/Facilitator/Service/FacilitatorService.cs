using System.Security.Cryptography;
using System.Text;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>The answer to <c>/settle</c>. No refusal means success.</summary>
internal sealed record SettleAnswer(Refusal? Refusal, TransactionId? Transaction = null)
{
    /// <summary>What was taken, where that can be less than what was signed.</summary>
    public Amount? Taken { get; init; }
}

/// <summary>Verifies and settles for other sellers' gates, on the networks where we have a relayer.</summary>
internal sealed class FacilitatorService(FacilitatorSettings settings, Rails rails, Claims claims, Settler settler, PaymentBook payments, TimeProvider time)
{
    /// <summary>Anyone may call, and we pay the gas, so less than this is not worth settling where gas costs money.</summary>
    public const decimal MainNetworkMinimum = 0.001m;

    private static readonly Refusal Pending = new(Reasons.SettlementPending, "The outcome is not known yet. Send the same request again.");
    private static readonly Refusal Taken = new(Reasons.NonceUsed, "This authorization has been presented before, and pays for one delivery only.");

    public IEnumerable<Rail> Supported => rails.Schemes.Where(rail => rail.Signer is not null && rail.IsOffered);

    /// <summary>Null when the payment is valid. Touches no storage.</summary>
    public async Task<Refusal?> VerifyAsync(FacilitatorRequest request, string? key)
    {
        var (rail, refusal) = await AdmitAsync(request, hasKey: key is not null);
        return refusal ?? (await Claims.VerifyAsync(rail!, PaymentOf(request), request.Offer!, Terms.MinimumLife)).Refusal;
    }

    /// <summary>Settles at most once, and reports the success to at most one caller, since a gate delivers on every success.</summary>
    public async Task<SettleAnswer> SettleAsync(FacilitatorRequest request, string? key, CancellationToken caller)
    {
        var (rail, refusal) = await AdmitAsync(request, hasKey: key is not null, settling: true);
        if (rail is null)
        {
            return new SettleAnswer(refusal);
        }

        var (payment, offer) = (PaymentOf(request), request.Offer!);

        // Under upto the requirements now state the charge, and the payment is judged by its cap.
        Amount? charge = payment.Method == TransferMethod.Upto ? offer.Amount : null;
        offer = charge is null ? offer : offer with { Amount = payment.Authorization.Value };
        if (charge > offer.Amount)
        {
            return new SettleAnswer(new(Permit2Reasons.OverCap, $"The payer has allowed {offer.Amount} units. Settle for no more."));
        }

        if (charge is { Units.IsZero: true })
        {
            return new SettleAnswer((await Claims.VerifyAsync(rail, payment, offer, Terms.MinimumLife)).Refusal) { Taken = charge };
        }

        var keyHash = key is null ? null : Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key + payment.Id)));
        var record = claims.Committed(claims.NewRecord(payment) with { RequestHash = keyHash, Charge = charge });
        var claim = await claims.PresentAsync(rail, offer, Terms.MinimumLife, record);
        if (claim.Entry is not { } entry)
        {
            return new SettleAnswer(claim.Refusal ?? Pending);
        }

        // A repeat cannot be verified afresh, so it must be the same payment, and fit what this caller asks for.
        if (entry.Value.Payment != payment || payment.Authorization.To != offer.PayTo || payment.Authorization.Value != offer.Amount)
        {
            return new SettleAnswer(claim.Refusal ?? Taken);
        }

        // The success belongs to whoever presented it first: our own gate, or the holder of a key.
        if (entry.Value.Tool is not null || entry.Value.RequestHash != keyHash || entry.Value.Charge != charge)
        {
            return new SettleAnswer(Taken, entry.Value.Settlement?.Transaction);
        }

        try
        {
            var (closed, pending) = await settler.SettleAsync(entry, settings.Wait, caller);
            entry = closed ?? entry;
            return closed switch
            {
                null => new SettleAnswer(Pending, pending),
                { Value.Settlement: { } settlement } =>
                    new SettleAnswer(await time.InsistAsync(() => TryReportAsync(closed, record.HoldId, caller)) ? null : Taken, settlement.Transaction) { Taken = charge },
                _ => new SettleAnswer(closed.Value.Failure),
            };
        }
        catch (LedgerUnavailableException) when (entry.Value.Settlement is { } settlement)
        {
            // The reference gate asks again only if a transaction is named.
            return new SettleAnswer(Pending, settlement.Transaction);
        }
    }

    private static Payment PaymentOf(FacilitatorRequest request) => Payment.Of(request.Offer!, request.Payload!);

    private async Task<bool> TryReportAsync(Stored<PaymentRecord>? entry, string requestId, CancellationToken caller)
    {
        while (entry is { Value.ReportedTo: null })
        {
            // The one report must not be spent on a caller who has left.
            caller.ThrowIfCancellationRequested();
            entry = await payments.TryUpdateAsync(entry, entry.Value with { ReportedTo = requestId }) ?? await payments.FindAsync(entry.Value.Payment.Id);
        }

        return entry?.Value.ReportedTo == requestId;
    }

    /// <summary>The rail for this request, if it is one that we are willing to spend gas on.</summary>
    private async Task<(Rail? Rail, Refusal? Refusal)> AdmitAsync(FacilitatorRequest request, bool hasKey, bool settling = false)
    {
        if (request is not { Payload: { } payload, Offer: { } offer })
        {
            return (null, request.Refusal);
        }

        if (payload.Network != offer.Network)
        {
            return (null, new(Reasons.NetworkMismatch, $"The payment is for {payload.Network} and the requirements for {offer.Network}."));
        }

        if (payload.Method != offer.Method)
        {
            return (null, new(Reasons.Scheme, $"The payment is by {payload.Method}, and the requirements ask for {offer.Method}."));
        }

        if (rails.Find(offer.Network, offer.Asset, offer.Method) is not { Signer: not null } rail)
        {
            return (null, await RefuseTokenAsync(offer));
        }

        var token = rail.Network.Token;
        Amount.TryFromTokens(hasKey ? 0 : settings.MinimumPrice ?? (rail.Network.IsTestnet ? 0 : MainNetworkMinimum), token.Decimals, out var minimum);
        var refusal = rail.CheckOffer(offer) ?? offer switch
        {
            _ when !(settings.Open || hasKey || offer.PayTo == rail.Network.PayTo) =>
                new(Reasons.PayeeNotAllowed, "This facilitator settles only for its own payees. Ask its operator for a key, and send it as a Bearer token."),
            { Method: TransferMethod.Upto, Amount.Units.IsZero: true } when settling => null,
            _ when offer.Amount.Units.IsZero || offer.Amount < minimum =>
                new(Reasons.AmountTooSmall, $"The amount must be above zero and at least {minimum} units, since settling costs gas."),
            _ => null,
        };
        return (refusal is null ? rail : null, refusal);
    }

    private async Task<Refusal> RefuseTokenAsync(Offer offer)
    {
        if (rails.All.FirstOrDefault(rail => rail.Signer is not null && rail.Network.Token.Network == offer.Network) is not { } neighbour)
        {
            return new(Reasons.InvalidNetwork, $"This facilitator does not settle on {offer.Network}. /supported lists its networks.");
        }

        if (rails.Find(offer.Network, offer.Asset) is { Signer: not null })
        {
            return new(Reasons.Scheme, $"This facilitator does not settle {offer.Asset} by {offer.Method}. /supported lists its schemes.");
        }

        var reason = await neighbour.ReasonAgainstAsync(offer.Asset);
        return new(reason, $"This facilitator does not settle {offer.Asset}. On {offer.Network} it settles {neighbour.Network.Token.Address}.");
    }
}
