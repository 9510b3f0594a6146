using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>
/// Scheme <c>exact</c> on Solana: the buyer builds the transaction, and we add the fee payer's signature. Every instance
/// makes the same bytes, which the chain runs at most once, so sending needs no log, no nonce and no turn.
/// </summary>
internal sealed partial class SolanaRail(NetworkSettings network, SolanaNode node, TimeSpan poll, PaymentBook payments, TimeProvider time, ILogger logger) : Rail(network, null)
{
    private const int BlockhashLife = 150;
    private const int PollsPerSend = 8;

    private static readonly TimeSpan SlotTime = TimeSpan.FromMilliseconds(400);
    private static readonly Address RecentBlockhashes = Address.OfSolana("SysvarRecentB1ockHashes11111111111111111111")!.Value;

    private readonly SolanaSettings _settings = network.Solana!;
    private readonly SolanaJudge _judge = new(node);
    private readonly GasWasters _wasters = new(time);

    public SolanaNode Node => node;

    public Address FeePayer => _settings.FeePayer.Address;

    public override TransferMethod Method => TransferMethod.Solana;

    public override IFunds Funds { get; } = new SolanaFunds(node, payments);

    public override (string Family, Address Address)? Signer => ("solana:*", FeePayer);

    /// <summary>A blockhash lasts about a minute, of which the buyer has used some and the settlement needs some.</summary>
    public override TimeSpan LongestRun => TimeSpan.FromSeconds(30);

    public override Offer OfferOf(Amount amount) => SolanaOffers.For(Network.Token, Network.PayTo, amount, FeePayer);

    public override IEnumerable<JsonObject> Kinds() => base.Kinds().Select(kind =>
    {
        kind["extra"] = new JsonObject { ["feePayer"] = FeePayer.ToString() };
        return kind;
    });

    public override Refusal? CheckOffer(Offer offer) => offer.FeePayer == FeePayer ? null : new(SolanaReasons.FeePayerNotOurs, $"extra.feePayer must be {FeePayer}, as /supported says.");

    public override async Task<Verdict> VerifyAsync(Payment payment, Offer offer, TimeSpan life)
    {
        var transfer = SolanaTransfer.Of(payment.Signature);
        if ((SolanaTerms.Check(transfer, offer, _settings) ?? (_wasters.Contains(transfer.Payer) ? GasWasters.Refusal : null)) is { } refusal)
        {
            return new Verdict(refusal);
        }

        var askedAt = time.GetTimestamp();
        var (reading, simulating) = (node.GetAccountsAsync([transfer.Source, transfer.Destination, RecentBlockhashes]), SimulateAsync(transfer));
        await Task.WhenAll(reading, simulating);
        var (accounts, (error, slot)) = (await reading, await simulating);
        var balance = accounts[0]?.Tokens ?? default;
        refusal = error switch
        {
            "AlreadyProcessed" => new(Reasons.NonceUsed, "This transaction is on the chain already. Sign a new one."),
            "BlockhashNotFound" => new(SolanaReasons.BlockhashExpired, "The transaction's blockhash has expired, or is of another cluster. Sign one with a fresh blockhash."),
            "AccountNotFound" or "InsufficientFundsForFee" or "InsufficientFundsForRent:accountindex:0" =>
                throw new ChainUnavailableException($"The fee payer of {Network.Name}, {FeePayer}, has too little SOL, so no payments are taken."),
            _ when balance < transfer.Amount => new(ShortOfFunds, $"The payer's token account holds {balance} of the {transfer.Amount} units. Fund the wallet."),
            not null when accounts[1]?.Tokens is null => new(SolanaReasons.SimulationFailed, $"The payee {offer.PayTo} has no token account for this mint. The seller must create it."),
            not null => new(SolanaReasons.SimulationFailed, $"The transaction would fail: {error}."),
            _ when LifeLeft(accounts[2], transfer.Blockhash) < life =>
                new(SolanaReasons.BlockhashExpired, $"The transaction's blockhash must last {life.TotalSeconds:0} more seconds. Sign one with a fresh blockhash."),
            _ => null,
        };
        return new Verdict(refusal, balance, askedAt) { Block = slot };
    }

    public override async Task<Outcome?> AdvanceAsync(Stored<PaymentRecord> entry)
    {
        var transfer = SolanaTransfer.Of(entry.Value.Payment.Signature);
        var (id, bytes) = Complete(transfer) ?? throw KeyChanged(entry.Value, transfer);
        var polls = await TrySendAsync(entry.Value, bytes) ? PollsPerSend : 0;
        var (landing, _) = await node.FindAsync(id, inHistory: false);
        for (; polls > 0 && landing is not { IsConfirmed: true }; polls--)
        {
            await Task.Delay(poll, time);
            (landing, _) = await node.FindAsync(id, inHistory: false);
        }

        // It passed a simulation and still cost us a fee.
        if (landing?.Error is not null)
        {
            _wasters.Add(transfer.Payer);
        }

        return SolanaJudge.OutcomeOf(landing, id, transfer) ?? await _judge.DecideAsync(id, transfer, entry.Value.VerifiedAt ?? long.MaxValue);
    }

    /// <summary>Our signature is the transaction's id, so whoever was told the id can send it.</summary>
    public override async Task<Settlement?> FindSubmittedAsync(PaymentRecord record)
    {
        var transfer = SolanaTransfer.Of(record.Payment.Signature);
        return Complete(transfer) is not var (id, _) ? null : (await node.FindAsync(id, inHistory: true)).Landing switch
        {
            { IsConfirmed: false } => throw new ChainUnavailableException($"Payment {record.Payment.Id} is in a block that is not confirmed yet."),
            var landing => SolanaJudge.OutcomeOf(landing, id, transfer)?.Settlement,
        };
    }

    /// <summary>Kept back until the payment is committed, since with it the buyer could send the transaction.</summary>
    public override TransactionId? PendingTransaction(PaymentRecord record) =>
        record.State == PaymentState.Claimed ? null : Complete(SolanaTransfer.Of(record.Payment.Signature))?.Id;

    private static ChainUnavailableException KeyChanged(PaymentRecord record, SolanaTransfer transfer) =>
        new($"Payment {record.Payment.Id} has the fee payer {transfer.FeePayer}, whose key is no longer set. Put that RelayerKey back until the payment closes.");

    /// <summary>The list is a count, then 40 bytes for each block, newest first. A hash that is not in it is newer still, or has failed the simulation.</summary>
    private static TimeSpan LifeLeft(SolanaAccount? recent, Address blockhash) =>
        SlotTime * (BlockhashLife - (Math.Max(0, recent?.Data.AsSpan().IndexOf(blockhash.ToBytes()) ?? 0) / 40));

    private (TransactionId Id, byte[] Bytes)? Complete(SolanaTransfer transfer) => transfer.FeePayer == FeePayer ? transfer.Complete(_settings.FeePayer) : null;

    // Signed, so that the node judges the payer's signature by a validator's own rules.
    private async Task<(string? Error, long Slot)> SimulateAsync(SolanaTransfer transfer)
    {
        try
        {
            return await node.SimulateAsync(transfer.Complete(_settings.FeePayer).Bytes);
        }
        catch (RpcRejectedException error)
        {
            return (error.Message, 0);
        }
    }

    /// <summary>A refusal decides nothing: an earlier sending, ours or another instance's, may still land.</summary>
    private async Task<bool> TrySendAsync(PaymentRecord record, byte[] transaction)
    {
        try
        {
            await node.SendAsync(transaction);
            return true;
        }
        catch (Exception error) when (error is RpcRejectedException or ChainUnavailableException)
        {
            LogNotSent(logger, error is RpcRejectedException ? LogLevel.Debug : LogLevel.Warning, record.Payment.Id, error.Message);
            return false;
        }
    }

    [LoggerMessage("The node did not take payment {Id}: {Problem}")]
    private static partial void LogNotSent(ILogger logger, LogLevel level, string id, string problem);
}
