using System.Text.Json.Nodes;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>
/// Scheme <c>exact</c> or <c>upto</c> through Permit2, for any ERC-20. Each payment is a transaction of its own: the <c>upto</c>
/// proxy must be called by the relayer itself, and only the call's data ties a transfer to its nonce.
/// </summary>
internal sealed class Permit2Rail(
    TransferMethod method, NetworkSettings network, ChainAccess chain, Relayer relayer, Permit2Contracts contracts, ILedgerStore store, TimeProvider time)
    : CarriedRail(network, chain, relayer, new PaymentBook(store), time)
{
    private readonly Permit2Judge _judge = new(chain, new TransferBook(store), network.Confirmations, time);

    public override TransferMethod Method => method;

    public override bool IsOffered => contracts.AreSeen(method);

    public override string ShortOfFunds => Permit2Reasons.InsufficientBalance;

    protected override string FailedOnChain => method == TransferMethod.Upto ? Permit2Reasons.UptoFailed : Reasons.TransactionFailed;

    private Address Sender => Network.Relayer!.Address;

    private Address? Facilitator => method == TransferMethod.Upto ? Sender : null;

    public override Offer OfferOf(Amount amount) => Offer.For(Network.Token, Network.PayTo, amount) with { Method = method, Facilitator = Facilitator };

    public override async Task LookAsync() => await contracts.AreDeployedAsync(method);

    public override IEnumerable<JsonObject> Kinds()
    {
        var kind = Kind(2, method.Scheme());
        if (Facilitator is { } facilitator)
        {
            kind["extra"] = new JsonObject { ["facilitatorAddress"] = facilitator.ToString() };
        }

        return [kind];
    }

    public override async Task<Verdict> VerifyAsync(Payment payment, Offer offer, TimeSpan life)
    {
        if (CheckTerms(payment, offer, life) is { } wrongTerms)
        {
            return new Verdict(wrongTerms);
        }

        var (payer, signature) = (payment.Authorization.From, payment.Signature.ToBytes());
        if (Ecdsa.Recover(Permit2.Digest(payment.Network, payment.Authorization, payment.Permit!), signature) != payer && !await Access.Node.HasCodeAsync(payer))
        {
            return new Verdict(new(Permit2Reasons.Signature, "The signature is not the payer's. Sign PermitWitnessTransferFrom in the domain \"Permit2\", "
                + $"chain {payment.Network.ChainId}, contract {Permit2.Address}, as 65 bytes with low s and v of 27 or 28. A contract wallet must be deployed."));
        }

        // A call to an address without code succeeds, so the simulation alone would pass.
        if (!await contracts.AreDeployedAsync(method))
        {
            return new Verdict(new(Permit2Reasons.ProxyNotDeployed, $"Permit2 or the proxy at {Permit2.ProxyOf(method)} is not on {payment.Network}. Pay another offer."));
        }

        if (await RefuseToCarryAsync(payer) is { } unwelcome)
        {
            return new Verdict(unwelcome);
        }

        var askedAt = Time.GetTimestamp();
        var (balance, refusal) = await ExamineAsync(payment, payment.Authorization.Value, null);
        return new Verdict(refusal, balance, askedAt);
    }

    /// <summary>The allowance, like the balance, must cover all that is in flight. A sponsored approval replaces it, and covers one payment.</summary>
    public override async Task<Refusal?> CheckAmongAsync(Payment payment, IReadOnlyList<Hold> others)
    {
        var (rivals, value) = (others.Where(hold => hold.Method.UsesPermit2()).ToList(), payment.Authorization.Value);
        return rivals.Count == 0 || (payment.Permit!.Approval is null
            ? await Access.Token.UnheldAsync(Permit2Calls.Allowance(payment.Purse), payment.Purse, rivals) >= value.Units
            : (await Task.WhenAll(rivals.Select(hold => Access.Token.IsUsedAsync(payment.Purse, hold.Nonce, hold.Method)))).All(spent => spent))
            ? null
            : new(Permit2Reasons.AllowanceRequired, $"The allowance does not cover this payment after {rivals.Count} others in flight. Wait for them, or approve {Permit2.Address} for more.");
    }

    protected override async Task<Refusal?> TryAsync(PaymentRecord record, long? block) => (await ExamineAsync(record.Payment, record.Taken, block)).Refusal;

    protected override Task<Outcome?> DecideAsync(PaymentRecord record) => _judge.DecideAsync(record);

    protected override Call OwnCall(PaymentRecord record) => Permit2Calls.Settle(record.Payment, record.Taken);

    protected override Outcome? Read(Landing landing, PaymentRecord record, Settlement settlement) =>
        Permit2Calls.Transfers(landing.Receipt!.Logs, record.Payment.Asset, direct: true).Any(transfer => Permit2Judge.Pays(transfer, record)) ? Outcome.Paid(settlement) : null;

    private Refusal? CheckTerms(Payment payment, Offer offer, TimeSpan life)
    {
        var (terms, now) = (payment.Permit!, Time.GetUtcNow());
        return terms.Token != offer.Asset ? new(Permit2Reasons.Token, $"The permit is for the token {terms.Token}. Sign one for {offer.Asset}.")
            : terms.Facilitator != Facilitator ? new(Permit2Reasons.Facilitator, $"The permit names the facilitator {terms.Facilitator}. Sign one that names {Facilitator}.")
            : Terms.Check(payment.Authorization, offer, now, life) is { } wrong ? wrong with { Reason = Respell(wrong.Reason) }
            : terms.Approval?.Deadline.Units < (now + life).ToUnixTimeSeconds() ? new(Permit2Reasons.ApprovalExpired, "The EIP-2612 permit expires too soon. Give it the payment's deadline.")
            : null;

        static string Respell(string reason) => reason switch
        {
            Reasons.RecipientMismatch => Permit2Reasons.Recipient,
            Reasons.ValidBefore => Permit2Reasons.Expired,
            Reasons.ValidAfter => Permit2Reasons.NotYetValid,
            _ => Permit2Reasons.Amount,
        };
    }

    /// <summary>Tries the settlement as the relayer would send it, and finds the cause if it fails.</summary>
    private async Task<(Amount Balance, Refusal? Refusal)> ExamineAsync(Payment payment, Amount amount, long? block)
    {
        var (purse, nonce) = (payment.Purse, payment.Authorization.Nonce);
        var trial = await Access.Node.CallAsAsync(Sender, Permit2Calls.Settle(payment, amount), Access.Token.GasFor(1), block);
        var state = await Access.Token.ReadTogetherAsync([Eip3009.BalanceOf(purse), Permit2Calls.Allowance(purse), Permit2Calls.NonceBitmap(purse.Owner, nonce)], block);
        var balance = new Amount(state[0].Number ?? 0);
        Refusal? refusal = state[0].Number switch
        {
            null => new(Reasons.AssetNotDeployed, $"There is no token at {payment.Asset} on {payment.Network}."),
            _ when TokenProbe.IsSpent(state[2], nonce, method) => TokenProbe.Used,
            _ when balance < amount => new(ShortOfFunds, $"The payer holds {balance} units and the payment needs {amount}. Fund the wallet."),
            _ when trial.Success => null,
            _ when state[1].Number < amount.Units => new(Permit2Reasons.AllowanceRequired, $"Permit2 may not spend {amount} units of the payer's. Call approve on {payment.Asset} for {Permit2.Address}"
                + (Network.Token.HasDomain ? $", or send a valid permit in the {Permit2Wire.SponsoringExtension} extension." : ".")),
            _ => new(Permit2Reasons.SimulationFailed, $"The settlement would fail: {trial.Error}"),
        };
        return (balance, refusal);
    }
}
