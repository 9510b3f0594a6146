using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Scheme <c>exact</c> by EIP-3009, verified on our node and settled by our relayer.</summary>
internal sealed class RelayedRail(NetworkSettings network, ChainAccess chain, Relayer relayer, PaymentBook payments, TimeProvider time) : Rail(network, chain)
{
    private readonly ChainAccess _chain = chain;
    private readonly GasWasters _wasters = new(time);

    public Relayer Relayer => relayer;

    public override TransferMethod Method => TransferMethod.Eip3009;

    public override IFunds Funds => _chain.Token;

    public override (string Family, Address Address)? Signer => ("eip155:*", Network.Relayer!.Address);

    public override Offer OfferOf(Amount amount) => Offer.For(Network.Token, Network.PayTo, amount);

    public override Refusal? CheckOffer(Offer offer) =>
        offer.TokenName != Network.Token.Name ? new(Reasons.TokenName, $"extra.name must be \"{Network.Token.Name}\" for this token.")
        : offer.TokenVersion != Network.Token.Version ? new(Reasons.TokenVersion, $"extra.version must be \"{Network.Token.Version}\" for this token.")
        : null;

    public override async Task<string> ReasonAgainstAsync(Address asset) => await _chain.Node.HasCodeAsync(asset) ? Reasons.UnsupportedAsset : Reasons.AssetNotDeployed;

    public override async Task<Verdict> VerifyAsync(Payment payment, Offer offer, TimeSpan life)
    {
        var (authorization, signature) = (payment.Authorization, payment.Signature.ToBytes());
        var signedByKey = Ecdsa.Recover(Network.Token.Digest(authorization), signature) == authorization.From;
        if (!signedByKey && !await _chain.Node.HasCodeAsync(authorization.From))
        {
            return new Verdict(Terms.BadSignature(signature, Network.Token));
        }

        if (Terms.Check(authorization, offer, time.GetUtcNow(), life) is { } wrongTerms)
        {
            return new Verdict(wrongTerms);
        }

        if (_wasters.Contains(authorization.From))
        {
            return new Verdict(GasWasters.Refusal);
        }

        if (await relayer.IsJammedAsync())
        {
            throw new ChainUnavailableException($"The relayer of {Network.Name} has a transaction that is not being mined, so no new payments are taken.");
        }

        var askedAt = time.GetTimestamp();
        var (balance, refusal) = await _chain.Token.CheckAsync(payment, alone: !signedByKey);
        if (refusal?.Reason == Reasons.Signature && signedByKey && !await _chain.Node.HasCodeAsync(authorization.From))
        {
            refusal = new(Reasons.TokenName, "The token's EIP-712 domain is not the one offered. The seller must correct TokenName or TokenVersion.");
        }

        return new Verdict(refusal, balance, askedAt);
    }

    public override async Task<Outcome?> AdvanceAsync(Stored<PaymentRecord> entry)
    {
        var (payment, authorization) = (entry.Value.Payment, entry.Value.Payment.Authorization);
        var right = new SendingRight(entry, payments, time);
        var carrier = await CarryAsync(right, after: null);
        while (carrier is not null)
        {
            var landing = await relayer.WaitAsync(carrier);
            if (landing is null)
            {
                // Our transaction is still out, so only the chain's last word can end the wait.
                return await _chain.Judge.DecideAsync(entry.Value);
            }

            if (landing.Receipt is { } receipt && landing.Uses.TryGetValue((authorization.From, authorization.Nonce), out var use))
            {
                return ChainJudge.Compare(use, authorization, new Settlement(receipt.Transaction, receipt.Block, new Amount(receipt.Fee / carrier.PaymentIds.Count)));
            }

            // A payment that failed in company gets a second try by itself. One that failed by itself has had its gas.
            if (landing.Receipt is not null && carrier.PaymentIds.Count == 1)
            {
                break;
            }

            if (await _chain.Token.IsUsedAsync(payment))
            {
                return await _chain.Judge.DecideAsync(entry.Value);
            }

            carrier = await CarryAsync(right, after: carrier);
        }

        return await _chain.Judge.DecideAsync(entry.Value) ?? (right.MayGiveUp ? await GiveUpAsync(right.Entry, failedIn: carrier) : null);
    }

    public override Task<Settlement?> FindSubmittedAsync(PaymentRecord record) => _chain.Judge.FindSubmittedAsync(record);

    public override Bytes32? PendingTransaction(PaymentRecord record) => relayer.CarrierOf(record.Payment.Id)?.Hashes[^1];

    public override Task TendAsync() => relayer.TendAsync();

    /// <summary>The transaction that carries the payment, made now if there is none but <paramref name="after"/>, which has landed without moving it.</summary>
    private async Task<RelayedTransaction?> CarryAsync(SendingRight right, RelayedTransaction? after)
    {
        var payment = right.Entry.Value.Payment;
        if (relayer.CarrierOf(payment.Id) is { } known && known.Nonce != after?.Nonce)
        {
            return known;
        }

        // The right is extended only for a payment that would go through, or nobody could ever give one up.
        return right.MaySend || ((await _chain.Token.CheckAsync(payment, alone: false)).Refusal is null && await right.TryExtendAsync())
            ? await relayer.CarryAsync(payment, alone: after is not null, right.Deadline)
            : null;
    }

    /// <summary>
    /// Fails a payment that is still unspent. Everything is read at one confirmed block, since behind a load
    /// balancer two reads of the newest state can come from nodes that disagree.
    /// </summary>
    private async Task<Outcome?> GiveUpAsync(Stored<PaymentRecord> entry, RelayedTransaction? failedIn)
    {
        var payment = entry.Value.Payment;
        var block = Math.Max(0, (await _chain.Node.GetHeadAsync()).Number - Network.Confirmations + 1);
        var (_, refusal) = await _chain.Token.ExamineAsync(payment, block);
        if (refusal?.Reason == Reasons.NonceUsed || (refusal is null && failedIn is null) || await relayer.IsOnItsWayAsync(payment, block))
        {
            return null;
        }

        if (refusal is null)
        {
            _wasters.Add(payment.Authorization.From);
            refusal = new(Reasons.TransactionFailed, $"The transfer failed in transaction {failedIn!.Hashes[^1]}. Nothing was charged. Try again in {GasWasters.Minutes} minutes.");
        }

        return new Outcome(null, refusal) { Basis = entry };
    }
}
