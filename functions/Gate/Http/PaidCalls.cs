using System.Runtime.CompilerServices;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Asks for an x402 payment, and takes one to the <see cref="CallPipeline"/>.</summary>
internal sealed class PaidCalls(CallPipeline pipeline, Notary notary, TollgateSettings settings)
{
    // An unpaid request is answered from here, without building anything.
    private readonly ConditionalWeakTable<Quote, Tuple<CallAnswers, Answer>> _unpaid = [];

    public Answer Unpaid(Quote quote, Visit visit)
    {
        using var step = Telemetry.Begin("quote");
        var answers = AnswersFor(quote, visit);
        if (!_unpaid.TryGetValue(quote, out var last) || last.Item1 != answers)
        {
            _unpaid.AddOrUpdate(quote, last = new(answers, answers.Unpaid()));
        }

        return last.Item2;
    }

    public async Task<Answer> RunAsync(Visit visit, object input)
    {
        var quote = await visit.QuoteAsync();
        return await RunAsync(visit, input, quote, visit.NewCall(quote.Price));
    }

    /// <summary>For a rule that sells the call at a price of its own.</summary>
    public async Task<Answer> RunAsync(Visit visit, object input, Quote quote, ToolCall run)
    {
        var answers = AnswersFor(quote, visit) with { ReceiptHeader = visit.Call.ReceiptHeader };
        PaidCall call;
        try
        {
            var payload = PaymentPayload.Read(X402Headers.Decode(visit.Payment!));
            if (visit.Tool.ResultIsSecret && payload.Identifier is null)
            {
                return Answer.Error(400, "IDENTIFIER_REQUIRED", $"Add a random id in the {PaymentPayload.IdentifierExtension} extension of the payment. Nothing was charged.");
            }

            answers = answers with { Payload = payload };
            var (rail, offer) = quote.OfferFor(payload);
            call = new PaidCall(visit.Tool, input, rail, offer, payload, run);
        }
        catch (WireException error)
        {
            return answers.PaymentRequired(error.Refusal);
        }

        var outcome = await pipeline.RunAsync(call, visit.Buyer);
        var receipt = outcome is CallOutcome.Delivered or CallOutcome.ToolFailed { Settlement: not null }
            ? await notary.SignReceiptAsync(outcome.Record!, visit.Resource, settings.OriginOf(visit.Request))
            : null;
        return (answers with { Paid = outcome.Record?.Payment ?? call.Payment, Charge = outcome.Record?.Charge, SignedReceipt = receipt }).For(outcome);
    }

    private CallAnswers AnswersFor(Quote quote, Visit visit) =>
        new(quote, visit.Resource) { Form = CallForm.Of(visit.Call), Signer = notary.SignerFor(settings.OriginOf(visit.Request)) };
}
