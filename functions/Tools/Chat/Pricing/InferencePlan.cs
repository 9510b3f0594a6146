using System.Text.Json;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>A model that may answer a request, and the most that it can use.</summary>
/// <param name="Model">The model.</param>
/// <param name="Limit">Tokens in each output.</param>
/// <param name="MaxInputTokens">Tokens in the prompt.</param>
/// <param name="MaxOutputTokens">Tokens in all outputs.</param>
/// <param name="MaxCost">Dollars, with the fee.</param>
internal sealed record Candidate(ChatModel Model, int Limit, long MaxInputTokens, long MaxOutputTokens, decimal MaxCost);

/// <summary>A request that has passed every check, with the models to try and the bound on its cost.</summary>
internal sealed class InferencePlan
{
    private long? _countedInput;

    /// <exception cref="ToolException">The request breaks a limit, or cannot be priced.</exception>
    public InferencePlan(InferenceRequest request, ChatSettings settings)
    {
        Request = request;
        var models = ModelsOf(request, settings);
        try
        {
            Prompt = PromptMeter.Of(request, PromptMeter.QuoteBudget);
            Candidates = models.ConvertAll(model => Consider(model, settings));

            // What cannot be written must not be found out after the payment.
            Write(Stream.Null, Candidates[0]);
        }
        catch (Exception error) when (error is InvalidOperationException or JsonException or ArgumentException)
        {
            throw new ToolException("A text holds half of a Unicode surrogate pair. Remove it, or cut the text between characters.", 400);
        }
    }

    public InferenceRequest Request { get; }

    public PromptMeter Prompt { get; }

    public IReadOnlyList<Candidate> Candidates { get; }

    /// <summary>The tool's configured price, which is the least that an answer costs.</summary>
    public decimal Minimum { get; set; }

    /// <summary>The dearest candidate, since any may be the one that answers.</summary>
    public Candidate Dearest => Candidates.MaxBy(candidate => candidate.MaxCost)!;

    public decimal Quote => Math.Max(Minimum, Dearest.MaxCost);

    /// <summary>Our own count of the prompt, for an upstream that reports none. By now the call is paid for, so all of it is tokenized.</summary>
    public long CountInput(ChatModel model) => _countedInput ??= (Prompt.IsRough ? PromptMeter.Of(Request, int.MaxValue) : Prompt).Likely(model);

    /// <summary>The body for the upstream.</summary>
    public byte[] BodyFor(Candidate candidate)
    {
        using var body = new MemoryStream();
        Write(body, candidate);
        return body.ToArray();
    }

    private static List<ChatModel> ModelsOf(InferenceRequest request, ChatSettings settings)
    {
        var type = request is EmbeddingRequest ? ModelType.Embedding : ModelType.Chat;
        List<string?> names = [.. (request.Models ?? []).Prepend(request.Model).Where(name => !string.IsNullOrWhiteSpace(name)).DefaultIfEmpty()];
        return [.. names.Select(name => (name is null ? settings.Default(type) : settings.Find(name.Trim())) is { } model && model.Type == type
            ? model
            : throw new ToolException("That model is not offered on this route. GET /v1/models lists those that are.", 404)
            {
                Field = name == request.Model ? "model" : "models",
                Code = "MODEL_NOT_FOUND",
            }).Distinct()];
    }

    private Candidate Consider(ChatModel model, ChatSettings settings)
    {
        var generation = Request as GenerationRequest;
        if (generation?.Limit > model.MaxOutputTokens)
        {
            var field = generation.Limit == generation.MaxTokens ? "max_tokens" : "max_completion_tokens";
            throw new ToolException($"{field} is above {model.MaxOutputTokens}, the most for {model.Id}. Lower it.", 400) { Field = field };
        }

        // Each entry of a batch has a window to itself.
        var room = Request is ChatRequest ? model.ContextWindow - Prompt.Likely(model) : model.ContextWindow;
        if (generation is not null && room < (generation.Limit ?? 1))
        {
            throw new ToolException($"The prompt and the output limit exceed the context window of {model.Id}, {model.ContextWindow} tokens. Shorten one of them.", 400)
            {
                Code = "CONTEXT_LENGTH_EXCEEDED",
            };
        }

        var limit = generation is null ? 0 : generation.Limit ?? (int)Math.Min(Math.Min(settings.DefaultMaxTokens, model.MaxOutputTokens), room);
        var (input, output) = (Prompt.Most(model), (long)limit * (generation?.Outputs ?? 0));
        var candidate = new Candidate(model, limit, input, output, model.AtLeast(model.Upstream.Registered?.MostCost, model.CostOf(input * (1 + Prompt.CacheSurcharge), output)));
        CostlyFields.Check(Request, candidate);
        model.Upstream.Registered?.Admit(JsonElement.Parse(BodyFor(candidate)));
        return candidate;
    }

    private void Write(Stream body, Candidate candidate)
    {
        using var json = new Utf8JsonWriter(body, new JsonWriterOptions { Encoder = LooseJson.Unescaped.Encoder });
        json.WriteStartObject();
        json.WriteString("model", candidate.Model.UpstreamModel);
        Request.Write(json, candidate);
        foreach (var (name, value) in Request.OtherFields.Where(field => !field.Key.Equals("stream_options", StringComparison.OrdinalIgnoreCase)))
        {
            json.WritePropertyName(name);
            value.WriteTo(json);
        }

        json.WriteEndObject();
    }
}
