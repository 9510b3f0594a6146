using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>One request to the model that took it: what has come back, what that costs, and who vouches for it.</summary>
internal sealed partial class Exchange(InferencePlan plan, Candidate candidate, UpstreamEndpoint endpoint, ToolCall call, IInferenceWitness? witness, ILogger logger)
{
    private readonly JsonObject _fields = [];
    private JsonElement _usage;
    private JsonElement _data;

    public Candidate Candidate => candidate;

    public InferenceRequest Request => plan.Request;

    /// <summary>The upstream must prove its answer.</summary>
    public bool IsChecked => endpoint.Check is not null;

    public Transcript Transcript { get; } = new();

    public long InputTokens { get; private set; }

    public long OutputTokens { get; private set; }

    public int? ReasoningTokens => _usage.Field("completion_tokens_details").Field("reasoning_tokens").Count() ?? _usage.Field("reasoning_tokens").Count();

    /// <summary>The most tokens of text that can rightly come back. With <c>echo</c>, each choice begins with its prompt.</summary>
    public long MostText { get; } = candidate.MaxOutputTokens
        + (plan.Request is CompletionRequest request && request.OtherFields.GetValueOrDefault("echo").IsSet() ? candidate.MaxInputTokens * (request.N ?? 1) : 0);

    private ChatModel Model => candidate.Model;

    private IReadOnlyList<ModelOutput> Output => Request is EmbeddingRequest ? [new(_data.GetRawText(), null, null)] : Transcript.Output;

    // Servers that do not count send zeros.
    private int? ReportedInput => _usage.Field("prompt_tokens").Count() is > 0 and var count ? count : null;

    // Some leave reasoning out of completion_tokens, but not out of the total.
    private int? ReportedOutput => Math.Max(_usage.Field("completion_tokens").Count() ?? 0, (_usage.Field("total_tokens").Count() - ReportedInput) ?? 0) is > 0 and var count ? count : null;

    /// <summary>Takes in a whole answer, or a chunk that has been delivered.</summary>
    public void Add(JsonElement answer, bool isChunk)
    {
        Transcript.Add(answer, isChunk);
        (_usage, _data) = (answer.Field("usage").IsSet() ? answer.Field("usage") : _usage, answer.Field("data"));
        foreach (var field in endpoint.Check is null ? [] : answer.EnumerateObject().Where(field => field.Name is not ("choices" or "data")))
        {
            _fields[field.Name] = JsonSerializer.SerializeToNode(field.Value);
        }
    }

    /// <summary>Charges for the prompt and what has been delivered. A count that came before the end may be out of date.</summary>
    public void ChargeSoFar(bool isLast = false) =>
        Charge(ReportedInput ?? plan.CountInput(Model), Math.Max(ReportedOutput ?? 0, isLast ? Transcript.Recount() : Transcript.Tokens));

    /// <summary>Only the end of the stream would have told how long the model thought.</summary>
    public void ChargeForLeaving() =>
        Charge(ReportedInput ?? plan.CountInput(Model), Math.Max(ReportedOutput ?? (Model.HidesReasoning ? candidate.MaxOutputTokens : 0), Transcript.Recount()));

    public void ChargeNothing() => call.Charge(0, Model.Id, InputTokens, OutputTokens);

    /// <summary>Charges for a whole answer.</summary>
    public void ChargeInFull()
    {
        var cost = Charge(ReportedInput ?? plan.CountInput(Model), Request is EmbeddingRequest ? 0 : ReportedOutput ?? Transcript.Recount());
        if (cost > plan.Quote)
        {
            LogAboveQuote(logger, Model.Id, InputTokens, OutputTokens, candidate.MaxInputTokens, candidate.MaxOutputTokens);
        }
    }

    /// <summary>The upstream's own details, with our cost in place of what the seller paid.</summary>
    public JsonObject Usage()
    {
        var usage = _usage.ValueKind == JsonValueKind.Object ? JsonObject.Create(_usage)! : [];
        usage.Select(field => field.Key).Where(name => name.Contains("cost", StringComparison.OrdinalIgnoreCase)).ToList().ForEach(name => usage.Remove(name));
        (usage["prompt_tokens"], usage["total_tokens"], usage["cost"]) = (InputTokens, InputTokens + OutputTokens, call.Cost);
        if (Request is not EmbeddingRequest)
        {
            usage["completion_tokens"] = OutputTokens;
        }

        if (ReasoningTokens is { } reasoning)
        {
            usage["reasoning_tokens"] = reasoning;
        }

        return usage;
    }

    /// <summary>Has a whole answer checked and witnessed, and adds their fields to <paramref name="answer"/>. Returns the witness's headers.</summary>
    /// <exception cref="ToolException">The answer is not to be trusted.</exception>
    public async ValueTask<IReadOnlyDictionary<string, string>?> ProveAsync(JsonObject answer, CancellationToken cancellationToken)
    {
        var proved = endpoint.Check?.Invoke(new UpstreamAnswer(JsonElement.Parse(plan.BodyFor(candidate)), Output, _fields));
        var testimony = witness is null ? null : await witness.WitnessAsync(new Inference(Request.Path, Request.AsSent(), Request.SettlementType, Model.Id, Output, call), cancellationToken);
        foreach (var (name, value) in (testimony?.Fields ?? []).Concat(proved ?? []))
        {
            answer[name] = value?.DeepClone();
        }

        return testimony?.Headers;
    }

    private decimal Charge(long input, long output)
    {
        var written = Math.Min(input, _usage.Field("prompt_tokens_details").Field("cache_write_tokens").Count() ?? 0);
        var cost = Math.Max(plan.Minimum, Model.AtLeast(endpoint.Paid?.Invoke(), Model.CostOf(input + (written * plan.Prompt.CacheSurcharge), output)));
        (InputTokens, OutputTokens) = (input, output);
        call.Charge(cost, Model.Id, input, output);
        return cost;
    }

    [LoggerMessage(LogLevel.Warning, "{Model} used {Input} tokens in and {Output} out, but the quote covered {MaxInput} and {MaxOutput}, and the rest is the seller's loss. "
        + "Check the model's Tokenizer and ImageTokens, and its upstream's Kind.")]
    private static partial void LogAboveQuote(ILogger logger, string model, long input, long output, long maxInput, long maxOutput);
}
