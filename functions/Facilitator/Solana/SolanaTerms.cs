using System.Text;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>The checks of a well-formed transfer that need no chain. The fee payer signs nothing that has not passed them.</summary>
internal static class SolanaTerms
{
    /// <summary>Null when it pays this offer, at a fee that we accept.</summary>
    public static Refusal? Check(SolanaTransfer transfer, Offer offer, SolanaSettings settings) => transfer switch
    {
        _ when transfer.FeePayer != settings.FeePayer.Address =>
            new(SolanaReasons.FeePayerMismatch, $"The transaction's fee payer must be {settings.FeePayer.Address}."),
        _ when transfer.PriorityFee > settings.MaxPriorityFee =>
            new(SolanaReasons.ComputePriceTooHigh, $"The compute limit times its price must be at most {settings.MaxPriorityFee} lamports. Lower either."),
        { IsSignedByPayer: false } => new(SolanaReasons.Signature, "The second signature must be the transfer's authority's, over the whole message."),
        _ when transfer.Mint != offer.Asset => new(SolanaReasons.MintMismatch, $"The transfer is in {transfer.Mint}. Sign one in {offer.Asset}."),
        _ when !transfer.Pays(offer.PayTo) =>
            new(SolanaReasons.RecipientMismatch, $"The transfer goes to {transfer.Destination}. Sign one to the associated token account of {offer.PayTo}."),
        _ when transfer.Amount != offer.Amount => new(SolanaReasons.AmountMismatch, $"The transfer is of {transfer.Amount} units. Sign one of exactly {offer.Amount}."),

        // Payments in flight are held against one balance for each payer.
        _ when transfer.Source != SolanaPrograms.TokenAccount(transfer.Payer, transfer.Mint, transfer.TokenProgram) =>
            new(SolanaReasons.SourceMismatch, "The transfer must come from its authority's associated token account."),
        _ => offer.Memo is { } memo ? CheckMemo(transfer, memo) : null,
    };

    private static Refusal? CheckMemo(SolanaTransfer transfer, string memo) =>
        transfer.Memos.ToList() is not [var only] ? new(SolanaReasons.MemoCount, "The transaction must have exactly one memo, the offer's.")
        : only.AsSpan().SequenceEqual(Encoding.UTF8.GetBytes(memo)) ? null
        : new(SolanaReasons.MemoMismatch, "The transaction's memo must be the offer's extra.memo.");
}
