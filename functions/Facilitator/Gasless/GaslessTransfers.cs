using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Where a gasless transfer stands.</summary>
internal abstract record TransferOutcome
{
    /// <summary>The amount has moved. The fee is zero when someone else submitted the amount without it.</summary>
    public sealed record Moved(TransactionId Transaction, Amount Fee) : TransferOutcome;

    /// <summary>The amount has not moved, and we will not move it for this request.</summary>
    public sealed record Refused(Refusal Refusal) : TransferOutcome;

    /// <summary>It may still move. <paramref name="Setback"/> says why we have stopped sending it, if we have.</summary>
    public sealed record Unknown(TransactionId? Transaction, string? Setback = null) : TransferOutcome;
}

/// <summary>
/// Moves a payer's tokens for a fee in the same token. The fee is an ordinary payment to us and the transfer is its
/// companion, so claiming, sending once, the timer and the receipt are those of every payment.
/// </summary>
internal sealed class GaslessTransfers(FacilitatorSettings settings, Rails rails, Claims claims, Settler settler, PaymentBook payments, TimeProvider time)
{
    /// <summary>What a fee's receipt says was bought.</summary>
    public const string Product = "gasless_transfer";

    public const string GasSpike = "gas_spike";
    public const string UnknownQuote = "unknown_quote";

    public static readonly TimeSpan QuoteLife = TimeSpan.FromMinutes(5);

    public static Refusal TooDear { get; } = new(GasSpike, "Gas costs more just now than this transfer may pay. Nothing was sent; ask for a new quote, or try later.");

    public IReadOnlyList<RelayedRail> Rails { get; } = [.. rails.Schemes.OfType<RelayedRail>().Where(rail => rail.Network.Gasless is not null)];

    /// <summary>Null while gas costs more than the operator allows. Touches no storage.</summary>
    public async Task<TransferQuote?> QuoteAsync(RelayedRail rail, Address from, Address to, Amount amount)
    {
        var (network, cost) = (rail.Network, await TransferCost.ReadAsync(rail));
        var deadline = new Amount((time.GetUtcNow() + QuoteLife).ToUnixTimeSeconds());
        return cost.PerGas > network.MaxFeePerGasWei
            ? null
            : TransferQuote.Of(from, to, amount, network.PayTo, network.Gasless!.FeeFor(cost.Total, network.Token.Decimals), deadline).Sealed(network);
    }

    /// <summary>A first request and a repeat take the same path, and join it wherever the fee's record stands.</summary>
    public async Task<TransferOutcome> SendAsync(RelayedRail rail, TransferQuote quote, Signature forTransfer, Signature forFee, CancellationToken caller)
    {
        var token = rail.Network.Token;
        var (transfer, fee) = (new Payment(token.Network, token.Address, quote.Transfer, forTransfer), new Payment(token.Network, token.Address, quote.Fee, forFee));
        if (Array.Find([transfer, fee], half => Ecdsa.Recover(token.Digest(half.Authorization), half.Signature.ToBytes()) != half.Authorization.From) is { } wrong)
        {
            return new TransferOutcome.Refused(Terms.BadSignature(wrong.Signature.ToBytes(), token));
        }

        var entry = await payments.FindAsync(fee.Id);
        if (entry is null && quote.IsSealedBy(rail.Network))
        {
            var claim = await ClaimAsync(rail, transfer, fee);
            if ((entry = claim.Entry) is null)
            {
                return claim.Refusal is null ? new TransferOutcome.Unknown(null)
                    : await FindUnclaimedAsync(rail, transfer, fee) ?? new TransferOutcome.Refused(claim.Refusal);
            }
        }

        if (entry?.Value.Payment.Companion?.Payment.Authorization != quote.Transfer || entry.Value.Payment.Authorization != quote.Fee)
        {
            return new TransferOutcome.Refused(new(UnknownQuote, "These terms and nonces are not those of a quote of ours. Ask for a quote, and send its fields unchanged."));
        }

        var (closed, pending) = await settler.SettleAsync(entry, settings.Wait, caller);
        return closed is null ? new TransferOutcome.Unknown(pending) : await ConcludeAsync(rail.Chain!.Judge, closed.Value);
    }

    /// <summary>Anyone who has seen the signatures can submit either alone, so the answer follows the transfer and not the fee.</summary>
    private static async Task<TransferOutcome> ConcludeAsync(ChainJudge judge, PaymentRecord record)
    {
        var fee = record.Settlement is null ? default : record.Payment.Authorization.Value;

        // Only a transaction of ours has its gas on record, and ours moves both or neither.
        var outcome = record.Settlement is { GasFee: not null } ours ? Outcome.Paid(ours) : await judge.DecideAsync(record with { Payment = record.Payment.Companion!.Payment });
        var setback = record.Failure is { } failure ? $"The transfer could not be made ({failure.Reason})."
            : "Someone submitted the fee without the transfer. Unless the transfer follows, the fee is credited to the wallet's balance here after a day.";
        return outcome switch
        {
            { Settlement: { } moved } => new TransferOutcome.Moved(moved.Transaction, fee),
            { Failure: { } end } => new TransferOutcome.Refused(end with { Message = $"{setback} Its authorization is now void, and the amount has not moved." }),
            _ => new TransferOutcome.Unknown(null, setback),
        };
    }

    private async Task<Claim> ClaimAsync(RelayedRail rail, Payment transfer, Payment fee)
    {
        var (network, offer) = (rail.Network, Offer.For(rail.Network.Token, rail.Network.PayTo, fee.Authorization.Value));
        var cost = await TransferCost.ReadAsync(rail);
        var ceiling = cost.CeilingWithin(network.Gasless!.WeiOf(offer.Amount, network.Token.Decimals));
        if ((Terms.Check(fee.Authorization, offer, time.GetUtcNow(), network.TimeToSettle) ?? (cost.PerGas > ceiling || cost.PerGas > network.MaxFeePerGasWei ? TooDear : null)) is { } refusal)
        {
            // A duplicate on another instance may have been in time.
            return new Claim(await payments.FindAsync(fee.Id), Won: false, refusal);
        }

        var record = claims.NewRecord(fee with { Companion = new Companion(transfer, new Amount(ceiling)) }) with { Tool = Product };
        return await claims.PresentAsync(rail, offer, network.TimeToSettle, claims.Committed(record));
    }

    /// <summary>The answer for a transfer that someone else submitted before we were asked. Null when it is unspent, or too old to look for.</summary>
    private async Task<TransferOutcome?> FindUnclaimedAsync(RelayedRail rail, Payment transfer, Payment fee)
    {
        var (chain, expires) = (rail.Chain!, transfer.Authorization.Expires());
        if (time.GetUtcNow() > expires + QuoteLife || !await chain.Token.IsUsedAsync(transfer))
        {
            return null;
        }

        return await chain.Judge.DecideAsync(claims.NewRecord(transfer) with { ClaimedAt = expires - QuoteLife }) switch
        {
            null => new TransferOutcome.Unknown(null),
            { Settlement: { } moved } => new TransferOutcome.Moved(moved.Transaction, await chain.Token.IsUsedAsync(fee) ? fee.Authorization.Value : default),
            _ => null,
        };
    }
}
