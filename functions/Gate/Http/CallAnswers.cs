using System.Text;
using System.Text.Json.Nodes;
using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>How a paid call's outcomes look in HTTP.</summary>
/// <param name="Quote">The offers, for any 402.</param>
/// <param name="Resource">The URL that is being bought.</param>
/// <param name="ReceiptHeader">The header that matches the one the payment came in.</param>
/// <param name="Payload">The payment, once it has been read.</param>
internal sealed record CallAnswers(Quote Quote, string Resource, string? ReceiptHeader = null, PaymentPayload? Payload = null)
{
    private const int RetrySeconds = 2;

    private static readonly Answer NothingOffered =
        Answer.Error(503, "UNAVAILABLE", "No way to pay is open just now, since the chain has not shown Permit2's contracts. Try again; the seller can run `tollgate doctor`.").RetryAfter(10);

    /// <summary>How the call was made, which a 402 describes to catalogs.</summary>
    public CallForm? Form { get; init; }

    /// <summary>Takes part in equality, so a kept 402 is made again when the offers change.</summary>
    public long OfferedRails { get; } = Quote.OfferedRails;

    public OfferSigner? Signer { get; init; }

    /// <summary>The payment that the outcome is about.</summary>
    public Payment? Paid { get; init; }

    /// <summary>What was taken of it, if not all.</summary>
    public Amount? Charge { get; init; }

    public string? SignedReceipt { get; init; }

    public static Answer Unavailable { get; } =
        Answer.Error(503, "UNAVAILABLE", "The call could not be completed just now. Send the same request with the same payment again; do not sign a new one.")
            .RetryAfter(RetrySeconds).WithoutBlindRetry();

    private int Version => Payload?.Version ?? 2;

    public static Answer ToolFailed(ToolException error, string consequence) =>
        error.Response is { } own ? Answer.Of(own) : Answer.Error(error.Status, error.Code ?? "TOOL_FAILED", $"{error.Message} {consequence}".TrimEnd(), error.Field);

    public Answer Unpaid() => PaymentRequired(new Refusal("payment_required", $"Pay one of the offers and send the payment in {X402Headers.PaymentV2} or {X402Headers.PaymentV1}."));

    /// <summary>The v2 header and the v1 body together, since each generation of client reads only its own.</summary>
    public Answer PaymentRequired(Refusal refusal)
    {
        if (OfferedRails == 0)
        {
            return NothingOffered;
        }

        var body = Quote.ToV1(Resource, ReasonOf(refusal));
        body["message"] = refusal.Message;
        return Answer.Json(refusal.Reason == Permit2Reasons.AllowanceRequired ? 412 : 402, body)
            .With(X402Headers.Required, X402Headers.Encode(Quote.ToV2(Resource, ReasonOf(refusal), Form, Signer)));
    }

    public Answer For(CallOutcome outcome) => outcome switch
    {
        CallOutcome.Delivered(var result, var settlement) => WithReceipt(WithEvent(Answer.Of(result), settlement), settlement),
        CallOutcome.Free(var result) => PrepaidCalls.WithCost(Answer.Of(result), default(Usd), null),
        CallOutcome.Refused(var refusal) => PaymentRequired(refusal),
        CallOutcome.Spent(var refusal) => Answer.Json(409, new JsonObject { ["error"] = ReasonOf(refusal), ["code"] = "PAYMENT_ALREADY_USED", ["message"] = refusal.Message }),
        CallOutcome.IdentifierTaken => Answer.Error(
            409, "IDENTIFIER_ALREADY_USED", "This payment-identifier was used for another request. Give each request an id of its own. Nothing was charged."),
        CallOutcome.ToolFailed(var error, null) => ToolFailed(error, "Nothing was charged."),
        CallOutcome.ToolFailed(var error, { } settlement) =>
            WithReceipt(ToolFailed(error, "The payment was collected first, so the run is still owed: send the same request with the same payment again."), settlement)
                .WithoutBlindRetry(),
        CallOutcome.Pending(var transaction) => Pending(transaction),
        _ => Unavailable,
    };

    private string ReasonOf(Refusal refusal) => refusal.ReasonIn(Version, Payload?.Network.IsSolana == true);

    private Answer Pending(TransactionId? transaction)
    {
        var refusal = new Refusal(Reasons.SettlementPending, "The outcome is not known yet. Send the same request with the same payment again; do not sign a new one.");
        var body = new JsonObject
        {
            ["error"] = refusal.Reason,
            ["code"] = "SETTLEMENT_PENDING",
            ["message"] = refusal.Message,
            ["transaction"] = transaction?.ToWire() ?? "",
            ["network"] = Paid!.Network.NameIn(Version),
        };
        return WithReceipt(Answer.Json(503, body).RetryAfter(RetrySeconds).WithoutBlindRetry(), new SettleAnswer(refusal, transaction));
    }

    /// <summary>Clients that read only a stream's events find the receipt after its end.</summary>
    private Answer WithEvent(Answer answer, Settlement settlement)
    {
        if (answer.Stream is null || answer.ContentType?.StartsWith("text/event-stream", StringComparison.Ordinal) != true)
        {
            return answer;
        }

        var receipt = new JsonObject
        {
            ["transaction"] = settlement.Transaction.ToWire(),
            ["network"] = Paid!.Network.NameIn(Version),
            ["amount"] = (Charge ?? Paid.Authorization.Value).ToWire(),
            ["payer"] = Paid.Authorization.From.ToString(),
        };
        return answer with { Body = Encoding.UTF8.GetBytes($"event: x402-receipt\ndata: {receipt.ToJsonString()}\n\n") };
    }

    private Answer WithReceipt(Answer answer, Settlement settlement) => WithReceipt(answer, new SettleAnswer(null, settlement.Transaction) { Taken = Charge });

    private Answer WithReceipt(Answer answer, SettleAnswer settled)
    {
        var reply = FacilitatorReplies.Settle(Version, Paid!.Network.NameIn(Version), Paid.Authorization, settled);
        if (SignedReceipt is not null)
        {
            reply["extensions"] = new JsonObject { [Notary.Extension] = Notary.Declare("receipt", new JsonObject { ["format"] = "jws", ["signature"] = SignedReceipt }) };
        }

        return answer.With(ReceiptHeader!, X402Headers.Encode(reply));
    }
}
