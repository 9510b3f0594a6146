using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>The facilitator over HTTP. A refusal is a 200, a body without its two parts a 400, and no verdict a 503.</summary>
internal sealed partial class FacilitatorFunctions(
    Front front, FacilitatorService facilitator, FacilitatorSettings settings, ResourceRecorder resources, LicenceChecks licences, ILogger<FacilitatorFunctions> logger)
{
    [Function(nameof(FacilitatorVerify))]
    public Task<IResult> FacilitatorVerify([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "facilitator/verify")] HttpRequest request) =>
        ServeAsync(
            request,
            async (body, key) => new SettleAnswer(await facilitator.VerifyAsync(body, key)),
            (body, answer) => FacilitatorReplies.Verify(body.Version, body.Payload?.Authorization.From, answer.Refusal),
            new Refusal("unexpected_verify_error", "The chain could not be reached. Try again."),
            text => licences.TryVerifyAsync(request, text));

    // A fault is reported as pending: a gate that took it for a failure would ask its buyer to pay again.
    [Function(nameof(FacilitatorSettle))]
    public Task<IResult> FacilitatorSettle([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "facilitator/settle")] HttpRequest request) =>
        ServeAsync(
            request,
            (body, key) => SettleAsync(body, key, request.HttpContext.RequestAborted),
            (body, answer) => FacilitatorReplies.Settle(body.Version, body.NetworkName, body.Payload?.Authorization, answer),
            new Refusal(Reasons.SettlementPending, "The chain or the ledger could not be reached. Send the same request again."));

    [Function(nameof(FacilitatorSupported))]
    public Task<IResult> FacilitatorSupported([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "facilitator/supported")] HttpRequest request) =>
        front.ServeAsync(
            request, () => Task.FromResult<IResult>(Answer.Json(200, FacilitatorReplies.Supported([.. facilitator.Supported]))), limited: request.FindKey(settings.Keys) is null);

    private async Task<SettleAnswer> SettleAsync(FacilitatorRequest body, string? key, CancellationToken caller)
    {
        var answer = await facilitator.SettleAsync(body, key, caller);
        if (answer.Refusal is null)
        {
            resources.Note(body, keyed: key is not null);
        }

        return answer;
    }

    private Task<IResult> ServeAsync(
        HttpRequest request, Func<FacilitatorRequest, string?, Task<SettleAnswer>> decide, Func<FacilitatorRequest, SettleAnswer, JsonObject> reply, Refusal noVerdict,
        Func<byte[], Task<Answer?>>? otherForms = null)
    {
        var key = request.FindKey(settings.Keys);
        return front.ServeAsync(request, DecideAsync, limited: key is null);

        async Task<IResult> DecideAsync()
        {
            var body = new FacilitatorRequest(2, "", null, null, null);
            try
            {
                var text = await RequestBody.ReadTextAsync(request, FacilitatorRequest.MaxBytes);
                if (otherForms is not null && await otherForms(text) is { } other)
                {
                    return other;
                }

                body = FacilitatorRequest.Read(text);
                return Answer.Json(200, reply(body, await decide(body, key)));
            }
            catch (WireException error)
            {
                return Answer.Json(400, reply(body, new SettleAnswer(error.Refusal)));
            }
            catch (Exception error) when (error is LedgerUnavailableException or ChainUnavailableException)
            {
                LogNoVerdict(logger, error.Message);
                return Answer.Json(503, reply(body, new SettleAnswer(noVerdict))).RetryAfter(2);
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "The facilitator reached no verdict: {Problem}")]
    private static partial void LogNoVerdict(ILogger logger, string problem);
}
