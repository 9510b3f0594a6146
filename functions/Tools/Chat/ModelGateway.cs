using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>What a model said to one of our own tools.</summary>
/// <param name="Text">The content of its answer.</param>
/// <param name="Cost">Dollars at the listed rates, with the fee.</param>
internal sealed record ModelReply(string Text, decimal Cost);

/// <summary>Prices a request, and has the first of its models that will answer it.</summary>
internal sealed partial class ModelGateway(ChatSettings settings, UpstreamClient client, TimeProvider time, ILogger<ModelGateway> logger, IInferenceWitness? witness = null)
{
    public static readonly TimeSpan Timeout = TimeSpan.FromMinutes(2);

    private static readonly TimeSpan AllAttempts = TimeSpan.FromSeconds(115);

    public ChatSettings Settings => settings;

    /// <summary>Whether <see cref="AskAsync"/> has a model to ask.</summary>
    public bool CanAsk => settings.Default(ModelType.Chat) is not null;

    /// <summary>Checks a request, once.</summary>
    /// <exception cref="ToolException">It cannot be served.</exception>
    public InferencePlan Plan(InferenceRequest request)
    {
        if (request.Plan is null)
        {
            witness?.Check(request.SettlementType);
        }

        return request.Plan ??= new InferencePlan(request, settings);
    }

    /// <summary>Asks the default model on a tool's own behalf. The seller pays, so the tool's price must cover it.</summary>
    /// <param name="instructions">The system message.</param>
    /// <param name="text">The user's message.</param>
    /// <param name="maxTokens">The output limit, which is lowered to the model's own.</param>
    /// <param name="wantJson">Asks for a JSON object. The instructions must then say so too.</param>
    /// <param name="cancellationToken">Hangs up.</param>
    /// <exception cref="ToolException">There is no model, the text is too long for it, or it failed.</exception>
    public async Task<ModelReply> AskAsync(string instructions, string text, int maxTokens, bool wantJson, CancellationToken cancellationToken)
    {
        var request = new ChatRequest
        {
            Messages = [Message("system", instructions), Message("user", text)],
            MaxTokens = Math.Min(maxTokens, settings.Default(ModelType.Chat)?.MaxOutputTokens ?? maxTokens),
            OtherFields = wantJson ? new() { ["response_format"] = JsonElement.Parse("""{"type":"json_object"}""") } : [],
        };
        var plan = new InferencePlan(request, settings);
        var call = new ToolCall(plan.Quote);
        var (exchange, _) = await FirstAsync(plan, (candidate, token) => FetchAsync(plan, candidate, call, token), cancellationToken);
        return new ModelReply(exchange.Transcript.Output[0].Text, call.Cost);
    }

    public static JsonElement Message(string role, string content) => JsonSerializer.SerializeToElement(new JsonObject { ["role"] = role, ["content"] = content });

    public async Task<ToolReply<InferenceAnswer>> RunAsync(InferenceRequest request, ToolCall call, CancellationToken cancellationToken)
    {
        var plan = Plan(request);
        await (witness?.AdmitAsync(request.AsSent(), request.SettlementType, call) ?? default);
        return await FirstAsync(
            plan,
            (candidate, token) => request is GenerationRequest { Stream: true } ? OpenAsync(plan, candidate, call, token) : AnswerAsync(plan, candidate, call, token),
            cancellationToken);
    }

    private static ToolReply<InferenceAnswer> Labelled(ToolReply<InferenceAnswer> reply, Candidate candidate)
    {
        (reply.Headers["X-Model-Used"], reply.Headers["X-Request-Id"]) = (candidate.Model.Id, Guid.NewGuid().ToString());
        return reply;
    }

    private async Task<T> FirstAsync<T>(InferencePlan plan, Func<Candidate, CancellationToken, Task<T>> attempt, CancellationToken cancellationToken)
    {
        var started = time.GetTimestamp();
        for (var index = 0; ; index++)
        {
            // A model that hangs must leave time for those after it.
            var (candidate, left) = (plan.Candidates[index], plan.Candidates.Count - index);
            var share = Math.Max(0, (AllAttempts - time.GetElapsedTime(started)).Ticks) / Math.Min(left, 2);
            var upstream = candidate.Model.Upstream;
            try
            {
                return await client.GuardAsync(upstream, TimeSpan.FromTicks(Math.Min(share, upstream.Timeout.Ticks)), token => attempt(candidate, token), cancellationToken);
            }
            catch (ToolException) when (left > 1)
            {
                LogFallback(logger, candidate.Model.Id);
            }
        }
    }

    private Task<UpstreamResponse> SendAsync(InferencePlan plan, Candidate candidate, CancellationToken cancellationToken) =>
        client.SendAsync(candidate.Model.Upstream, plan.Request.Path, UpstreamClient.JsonContent(plan.BodyFor(candidate)), cancellationToken);

    private async Task<(Exchange Exchange, JsonElement Answer)> FetchAsync(InferencePlan plan, Candidate candidate, ToolCall call, CancellationToken cancellationToken)
    {
        using var response = await SendAsync(plan, candidate, cancellationToken);
        var answer = await response.ReadObjectAsync(cancellationToken);
        var exchange = new Exchange(plan, candidate, response.Endpoint, call, witness, logger);
        exchange.Add(answer.Field(plan.Request is EmbeddingRequest ? "data" : "choices").Items().Any() ? answer : throw UpstreamClient.Unreadable, isChunk: false);
        exchange.ChargeInFull();
        return (exchange, answer);
    }

    private async Task<ToolReply<InferenceAnswer>> AnswerAsync(InferencePlan plan, Candidate candidate, ToolCall call, CancellationToken cancellationToken)
    {
        var (exchange, answer) = await FetchAsync(plan, candidate, call, cancellationToken);
        var body = JsonObject.Create(answer)!;
        if (plan.Request is CompletionRequest)
        {
            // OpenGradient's client reads this and not the choices.
            body["completion"] = exchange.Transcript.Output[0].Text;
        }

        var headers = await exchange.ProveAsync(body, cancellationToken);
        var reply = Labelled(new(InferenceAnswer.Of(body, exchange.Usage())), candidate);
        (string Name, long? Value)[] counts =
        [
            ("X-Tokens-Input", exchange.InputTokens), ("X-Tokens-Output", exchange.OutputTokens), ("X-Tokens-Reasoning", exchange.ReasoningTokens),
            ("X-Cost-Usd-Cents", (long)Math.Ceiling(call.Cost * 100)),
        ];
        foreach (var (name, value) in counts.Where(count => count.Value is not null))
        {
            reply.Headers[name] = FormattableString.Invariant($"{value}");
        }

        reply.Headers["X-Cost-Usd"] = call.Cost.ToString("0.00####", CultureInfo.InvariantCulture);
        headers?.ToList().ForEach(header => reply.Headers[header.Key] = header.Value);
        return reply;
    }

    /// <summary>Routers answer 200 before they know, so only a first chunk shows that the request was accepted.</summary>
    private async Task<ToolReply<InferenceAnswer>> OpenAsync(InferencePlan plan, Candidate candidate, ToolCall call, CancellationToken cancellationToken)
    {
        var response = await SendAsync(plan, candidate, cancellationToken);
        var (chunks, upstream) = (new ChunkReader(response), candidate.Model.Upstream);
        try
        {
            var first = await client.GuardAsync(upstream, upstream.Stall, chunks.ReadAsync, cancellationToken) ?? throw UpstreamClient.Unreadable;
            var exchange = new Exchange(plan, candidate, response.Endpoint, call, witness, logger);
            return Labelled(new(new ChatStreamer(exchange, chunks, first, client, time), "text/event-stream"), candidate);
        }
        catch
        {
            chunks.Dispose();
            throw;
        }
    }

    [LoggerMessage(LogLevel.Information, "{Model} did not answer, so the request's next model is tried")]
    private static partial void LogFallback(ILogger logger, string model);
}
