using Microsoft.Extensions.Logging;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>
/// Settles through hosted facilitators in order of preference. The next is asked only when the last certainly did
/// nothing. Once one may have acted, no refusal is believed: it could be the echo of our own success, and a 402
/// would then make the buyer pay twice. Only a success, or the chain, ends such a settlement.
/// </summary>
internal sealed partial class HostedRail(
    NetworkSettings network, ChainAccess? chain, IReadOnlyList<HostedClient> clients, PaymentBook payments, TimeProvider time, ILogger logger)
    : Rail(network, chain)
{
    private static readonly TimeSpan Breather = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongestBreather = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan GiveUpAfter = TimeSpan.FromHours(24);

    public override TransferMethod Method => TransferMethod.Eip3009;

    public override IFunds? Funds => Chain?.Token;

    public override Offer OfferOf(Amount amount) => Offer.For(Network.Token, Network.PayTo, amount);

    public override async Task<Verdict> VerifyAsync(Payment payment, Offer offer, TimeSpan life)
    {
        if (Terms.Check(payment.Authorization, offer, time.GetUtcNow(), life) is { } wrongTerms)
        {
            return new Verdict(wrongTerms);
        }

        // A settlement in doubt stays open until the authorization expires.
        if (payment.Authorization.Expires() - time.GetUtcNow() > GiveUpAfter)
        {
            return new Verdict(new(Reasons.ValidBefore, $"The authorization lasts too long. Sign one that expires within {GiveUpAfter.TotalHours} hours."));
        }

        var askedAt = time.GetTimestamp();
        foreach (var client in clients)
        {
            var reply = await client.VerifyAsync(payment, offer);
            if (reply.Answer is HostedAnswer.Accepted or HostedAnswer.Refused)
            {
                return new Verdict(reply.Answer == HostedAnswer.Refused ? RefusalOf(reply) : null, AskedAt: askedAt);
            }

            LogNoAnswer(logger, client.Settings.Host, "verify", reply.Detail);
        }

        throw new ChainUnavailableException($"No hosted facilitator of {Network.Name} could verify the payment.");
    }

    public override async Task<Outcome?> AdvanceAsync(Stored<PaymentRecord> entry)
    {
        if (entry.Value.Hosted is not { } earlier)
        {
            return await AskInOrderAsync(entry);
        }

        if (await DecideAsync(entry.Value) is { } decided)
        {
            return decided;
        }

        if (Chain is null && time.GetUtcNow() - entry.Value.Payment.Authorization.Expires() > GiveUpAfter)
        {
            return Outcome.Failed(Reasons.OutcomeUnknown, "The facilitator never reported this payment's outcome. Look for it on the chain.");
        }

        var client = clients.FirstOrDefault(client => KeyOf(client) == earlier.Facilitator);
        if (client is null || time.GetUtcNow() < earlier.BusyUntil || await AskAsync(entry, client) is not var (noted, reply))
        {
            return null;
        }

        return await ConcludeAsync(noted, reply);
    }

    public override async Task<Settlement?> FindSubmittedAsync(PaymentRecord record) => Chain is null ? null : await Chain.Token.FindSubmittedAsync(record, DecideAsync);

    public override TransactionId? PendingTransaction(PaymentRecord record) => record.Hosted?.Transaction;

    // A hash, since the URL may hold a key.
    private static string KeyOf(HostedClient client) => $"{client.Settings.Host}#{Convert.ToHexStringLower(Keccak.Of(client.Settings.Url), 0, 4)}";

    private static Refusal RefusalOf(HostedReply reply) => new(reply.Detail, $"The facilitator refused the payment: {reply.Detail}. Nothing was charged.");

    private async Task<Outcome?> AskInOrderAsync(Stored<PaymentRecord> entry)
    {
        foreach (var client in clients)
        {
            if (await AskAsync(entry, client) is not var (noted, reply))
            {
                return null;
            }

            if (reply.Answer == HostedAnswer.Refused)
            {
                return await JudgeRefusalAsync(noted, reply);
            }

            if (reply.Answer != HostedAnswer.NotTaken)
            {
                return await ConcludeAsync(noted, reply);
            }

            entry = noted;
        }

        // Nobody took it, so the next round may start from the top again.
        await payments.TryUpdateAsync(entry, entry.Value with { Hosted = null });
        return await DecideAsync(entry.Value) ?? (time.GetUtcNow() > entry.Value.Payment.Authorization.Expires()
            ? Outcome.Failed(Reasons.ValidBefore, "No facilitator could be reached before the authorization expired. Nothing was charged; sign a new one.")
            : null);
    }

    /// <summary>Notes who is asked, then asks. Null when another instance got there first.</summary>
    private async Task<(Stored<PaymentRecord> Noted, HostedReply Reply)?> AskAsync(Stored<PaymentRecord> entry, HostedClient client)
    {
        var (record, authorization) = (entry.Value, entry.Value.Payment.Authorization);
        var attempt = new HostedAttempt(KeyOf(client), time.GetUtcNow() + HostedClient.SettleTimeout + Breather, record.Hosted?.Transaction);
        if (await payments.TryUpdateAsync(entry, record with { Hosted = attempt }) is not { } noted)
        {
            return null;
        }

        var reply = await client.SettleAsync(record.Payment, Offer.For(Network.Token, authorization.To, authorization.Value));
        if (reply.Answer != HostedAnswer.Accepted)
        {
            LogNoAnswer(logger, client.Settings.Host, "settle", reply.Detail);
        }

        return (noted, reply);
    }

    /// <summary>A first and only refusal stands, unless it may mean that someone else has submitted the authorization.</summary>
    private async Task<Outcome?> JudgeRefusalAsync(Stored<PaymentRecord> noted, HostedReply reply)
    {
        if (Chain is not null && await Chain.Token.IsUsedAsync(noted.Value.Payment))
        {
            return await ConcludeAsync(noted, reply);
        }

        return new Outcome(null, RefusalOf(reply));
    }

    private async Task<Outcome?> ConcludeAsync(Stored<PaymentRecord> noted, HostedReply reply)
    {
        // With a node of our own the logs decide. Without one, the facilitator's word is all there is.
        var outcome = Chain is null && reply is { Answer: HostedAnswer.Accepted, Transaction: { } transaction }
            ? Outcome.Paid(new Settlement(transaction))
            : await DecideAsync(noted.Value);
        if (outcome is null)
        {
            // The older the payment, the less often it is asked about.
            var (now, attempt) = (time.GetUtcNow(), noted.Value.Hosted!);
            var pause = TimeSpan.FromTicks(Math.Clamp((now - noted.Value.ClaimedAt).Ticks / 4, Breather.Ticks, LongestBreather.Ticks));
            var until = reply.Answer == HostedAnswer.Accepted ? attempt.BusyUntil : now + pause;
            await payments.TryUpdateAsync(noted, noted.Value with { Hosted = attempt with { BusyUntil = until, Transaction = reply.Transaction ?? attempt.Transaction } });
        }

        return outcome;
    }

    private async Task<Outcome?> DecideAsync(PaymentRecord record) => Chain is null ? null : await Chain.Judge.DecideAsync(record);

    [LoggerMessage(LogLevel.Warning, "The facilitator at {Host} did not {Operation} a payment: {Detail}")]
    private static partial void LogNoAnswer(ILogger logger, string host, string operation, string detail);
}
