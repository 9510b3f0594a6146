using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Scheme <c>exact</c> by EIP-3009, verified on our node and settled by our relayer.</summary>
internal sealed class RelayedRail(NetworkSettings network, ChainAccess chain, Relayer relayer, PaymentBook payments, TimeProvider time)
    : CarriedRail(network, chain, relayer, payments, time)
{
    public override TransferMethod Method => TransferMethod.Eip3009;

    public override Offer OfferOf(Amount amount) => Offer.For(Network.Token, Network.PayTo, amount);

    public override Refusal? CheckOffer(Offer offer) =>
        offer.TokenName != Network.Token.Name ? new(Reasons.TokenName, $"extra.name must be \"{Network.Token.Name}\" for this token.")
        : offer.TokenVersion != Network.Token.Version ? new(Reasons.TokenVersion, $"extra.version must be \"{Network.Token.Version}\" for this token.")
        : null;

    public override async Task<Verdict> VerifyAsync(Payment payment, Offer offer, TimeSpan life)
    {
        var (authorization, signature) = (payment.Authorization, payment.Signature.ToBytes());
        var signedByKey = Ecdsa.Recover(Network.Token.Digest(authorization), signature) == authorization.From;
        if (!signedByKey && !await Access.Node.HasCodeAsync(authorization.From)
            && (Erc6492.Wraps(payment.Signature) ? Erc6492.Check(payment, Network) : Terms.BadSignature(signature, Network.Token)) is { } unsigned)
        {
            return new Verdict(unsigned);
        }

        if (Terms.Check(authorization, offer, Time.GetUtcNow(), life) is { } wrongTerms)
        {
            return new Verdict(wrongTerms);
        }

        if (await RefuseToCarryAsync(authorization.From) is { } unwelcome)
        {
            return new Verdict(unwelcome);
        }

        var askedAt = Time.GetTimestamp();
        var (balance, refusal) = await Access.Token.CheckAsync(payment, alone: !signedByKey);
        if (refusal?.Reason == Reasons.Signature && signedByKey && !await Access.Node.HasCodeAsync(authorization.From))
        {
            refusal = new(Reasons.TokenName, "The token's EIP-712 domain is not the one offered. The seller must correct TokenName or TokenVersion.");
        }

        return new Verdict(refusal, balance, askedAt);
    }

    protected override async Task<Refusal?> TryAsync(PaymentRecord record, long? block) =>
        (block is null ? await Access.Token.CheckAsync(record.Payment, alone: false) : await Access.Token.ExamineAsync(record.Payment, block)).Refusal;

    protected override Task<Outcome?> DecideAsync(PaymentRecord record) => Access.Judge.DecideAsync(record);

    protected override Outcome? Read(Landing landing, PaymentRecord record, Settlement settlement) =>
        landing.Uses.TryGetValue((record.Payment.Authorization.From, record.Payment.Authorization.Nonce), out var use) ? ChainJudge.Compare(use, record.Payment.Authorization, settlement) : null;

    // Its transaction gave way to an empty one while gas was dear, or lost a race to deploy its wallet, which can happen only once.
    protected override async Task<bool> WasBlamelessAsync(Payment payment, RelayedTransaction carrier) => payment.Companion is not null
        ? Relayer.CarrierOf(payment.Id) is { Expires: null }
        : carrier.Deploys is { } wallet && await Access.Node.HasCodeAsync(wallet);
}
