using System.Runtime.CompilerServices;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A call to a tool: (1) quote and (2) validate, then on to the <see cref="CallPipeline"/>.</summary>
internal sealed class ToolEndpoint(TollgateSettings settings, CallPipeline pipeline, ToolRunner runner)
{
    private const int MaxResourceLength = 400;

    // An unpaid request is answered from here, without building anything.
    private readonly ConditionalWeakTable<Quote, Tuple<CallAnswers, Answer>> _unpaid = [];

    /// <summary>The answer has HTTP's shape, which another transport translates.</summary>
    public async Task<Answer> CallAsync(Listing listing, Invocation call)
    {
        using var step = Telemetry.Begin("call");
        Answer answer;
        try
        {
            answer = await AnswerAsync(listing, call);
        }
        catch (InputException error)
        {
            answer = AgenticErrors.AreWanted(call.Request) ? AgenticErrors.Of(error, listing.Shape, CallForm.Of(call)) : Answer.Of(error);
        }

        step.Tag("tollgate.tool", listing.Tool.Name);
        step.Tag("tollgate.status", answer.Status);
        Telemetry.Calls.Add(1, new("tool", listing.Tool.Name), new("status", answer.Status));
        return answer;
    }

    private async Task<Answer> AnswerAsync(Listing listing, Invocation call)
    {
        var tool = listing.Tool;
        if (!tool.IsAvailable)
        {
            return Answer.Error(404, "NOT_CONFIGURED", $"{tool.Name} is not offered here.");
        }

        // Step 1. It comes before validation, since crawlers probe with empty bodies.
        var header = call.Payment;
        if (header is null && listing.BaseQuote.Price > 0 && !listing.PriceVaries)
        {
            return Unpaid(listing.BaseQuote, call);
        }

        // Step 2.
        object input;
        try
        {
            using var step = Telemetry.Begin("validate");
            input = await call.ReadInput(tool);
        }
        catch (InputException) when (header is null && QuoteForDefaults(listing) is { Price: > 0 } defaults)
        {
            return Unpaid(defaults, call);
        }

        var quote = listing.QuoteFor(input);
        return quote.Price == 0 ? await RunFreeAsync(tool, input)
            : header is null ? Unpaid(quote, call)
            : await RunPaidAsync(tool, input, header, AnswersFor(quote, call) with { ReceiptHeader = call.ReceiptHeader }, call.Request.HttpContext.RequestAborted);
    }

    private static Quote QuoteForDefaults(Listing listing)
    {
        try
        {
            return listing.QuoteFor(InputReader.Read([], listing.Tool.InputType));
        }
        catch (InputException)
        {
            return listing.BaseQuote;
        }
    }

    private async Task<Answer> RunPaidAsync(Tool tool, object input, string header, CallAnswers answers, CancellationToken buyer)
    {
        PaidCall call;
        try
        {
            var payload = PaymentPayload.Read(X402Headers.Decode(header));
            if (tool.ResultIsSecret && payload.Identifier is null)
            {
                return Answer.Error(400, "IDENTIFIER_REQUIRED", $"Add a random id in the {PaymentPayload.IdentifierExtension} extension of the payment. Nothing was charged.");
            }

            answers = answers with { Payload = payload };
            var (rail, offer) = answers.Quote.OfferFor(payload);
            call = new PaidCall(tool, input, rail, offer, payload);
        }
        catch (WireException error)
        {
            return answers.PaymentRequired(error.Refusal);
        }

        return answers.For(await pipeline.RunAsync(call, buyer));
    }

    private async Task<Answer> RunFreeAsync(Tool tool, object input)
    {
        try
        {
            return Answer.Of(await runner.RunAsync(tool, input));
        }
        catch (ToolException error)
        {
            return CallAnswers.ToolFailed(error, "");
        }
    }

    private Answer Unpaid(Quote quote, Invocation call)
    {
        using var step = Telemetry.Begin("quote");
        var answers = AnswersFor(quote, call);
        if (!_unpaid.TryGetValue(quote, out var last) || last.Item1 != answers)
        {
            _unpaid.AddOrUpdate(quote, last = new(answers, answers.Unpaid()));
        }

        return last.Item2;
    }

    private CallAnswers AnswersFor(Quote quote, Invocation call) => new(quote, ResourceOf(call)) { Form = CallForm.Of(call) };

    // Without the query, and cut, so that a caller cannot swell the 402's header.
    private string ResourceOf(Invocation call)
    {
        var request = call.Request;
        var url = call.Resource ?? (settings.PublicUrl ?? $"{request.Scheme}://{request.Host.ToUriComponent()}") + (request.PathBase + request.Path).ToUriComponent();
        return url.Length <= MaxResourceLength ? url : url[..MaxResourceLength];
    }
}
