using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using System.Text.Json.Serialization;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>The fields that bear on the price. All others go upstream as they came.</summary>
internal abstract class InferenceRequest : ToolInput
{
    [Description("An id from /v1/models. By default the first there.")]
    public string? Model { get; init; }

    [Description("Models to try in order, after model, until one answers. The quote is for the dearest.")]
    [MaxLength(5, ErrorMessage = "models has more than 5 entries. Name fewer.")]
    public IReadOnlyList<string?>? Models { get; init; }

    [Description("What is recorded of the call, as in the X-SETTLEMENT-TYPE header.")]
    public string? SettlementType { get; set; }

    [JsonExtensionData]
    public Dictionary<string, JsonElement> OtherFields { get; init; } = [];

    /// <summary>Made when the input is checked, so that the quote and the run rest on the same counts.</summary>
    internal InferencePlan? Plan { get; set; }

    internal abstract string Path { get; }

    /// <summary>Counts the prompt.</summary>
    /// <exception cref="ToolException">It has a part that cannot be priced.</exception>
    internal abstract void Measure(PromptMeter meter);

    /// <summary>Writes this route's own fields for the upstream.</summary>
    internal abstract void Write(Utf8JsonWriter json, Candidate candidate);

    protected override void ReadHeaders(Func<string, string?> header) => SettlementType = header("X-SETTLEMENT-TYPE") ?? SettlementType;
}

/// <summary>A request for text.</summary>
internal abstract class GenerationRequest : InferenceRequest
{
    private const string LimitError = "{0} must be from {1} to {2}. Leave it out for the default.";

    [Description("The most tokens in each choice, reasoning included. The quote grows with it.")]
    [Range(1, ChatModel.MostOutputTokens, ErrorMessage = LimitError)]
    public int? MaxTokens { get; init; }

    [Description("The same as max_tokens. Of the two, the smaller holds.")]
    [Range(1, ChatModel.MostOutputTokens, ErrorMessage = LimitError)]
    public int? MaxCompletionTokens { get; init; }

    [Description("How many choices to make.")]
    [Range(1, 16, ErrorMessage = LimitError)]
    public int? N { get; init; }

    [Description("How many choices to make and pay for, of which the best n are sent.")]
    [Range(1, 16, ErrorMessage = LimitError)]
    public int? BestOf { get; init; }

    [Description("Answer with server-sent events.")]
    public bool? Stream { get; init; }

    internal int? Limit => MaxTokens < MaxCompletionTokens ? MaxTokens : MaxCompletionTokens ?? MaxTokens;

    /// <summary>How many outputs the upstream makes.</summary>
    internal virtual int Outputs => Math.Max(N ?? 1, BestOf ?? 1);

    internal override void Write(Utf8JsonWriter json, Candidate candidate)
    {
        json.WriteNumber(this is ChatRequest ? candidate.Model.Upstream.ChatLimitField : "max_tokens", candidate.Limit);
        if (N is { } n)
        {
            json.WriteNumber("n", n);
        }

        if (BestOf is { } bestOf)
        {
            json.WriteNumber("best_of", bestOf);
        }

        if (Stream == true)
        {
            json.WriteBoolean("stream", true);
            json.WriteStartObject("stream_options");
            json.WriteBoolean("include_usage", true);
            if (OtherFields.GetValueOrDefault("stream_options") is { ValueKind: JsonValueKind.Object } options)
            {
                options.EnumerateObject().Where(option => !option.Name.Equals("include_usage", StringComparison.OrdinalIgnoreCase)).ToList().ForEach(option => option.WriteTo(json));
            }

            json.WriteEndObject();
        }
    }
}

internal sealed class ChatRequest : GenerationRequest
{
    public const string Route = "chat/completions";

    [Description("The conversation, as OpenAI takes it: objects with a role and content. Content may hold text and images.")]
    [Length(1, 2048, ErrorMessage = "messages must have 1 to 2048 entries, such as {{\"role\": \"user\", \"content\": \"Hello\"}}.")]
    [JsonPropertyOrder(-1)]
    public required IReadOnlyList<JsonElement> Messages { get; init; }

    internal override string Path => Route;

    internal override void Measure(PromptMeter meter) => meter.AddMessages(Messages);

    internal override void Write(Utf8JsonWriter json, Candidate candidate)
    {
        json.WriteStartArray("messages");
        foreach (var message in Messages)
        {
            message.WriteTo(json);
        }

        json.WriteEndArray();
        base.Write(json, candidate);
    }
}

internal sealed class CompletionRequest : GenerationRequest
{
    [Description("The text to continue, or a list of up to 16 texts.")]
    [JsonPropertyOrder(-1)]
    public required JsonElement Prompt { get; init; }

    internal override string Path => "completions";

    internal override int Outputs => base.Outputs * PromptMeter.Batch(Prompt).Count;

    internal override void Measure(PromptMeter meter) => meter.AddBatch("prompt", Prompt, 16);

    internal override void Write(Utf8JsonWriter json, Candidate candidate)
    {
        json.WritePropertyName("prompt");
        Prompt.WriteTo(json);
        base.Write(json, candidate);
    }
}

internal sealed class EmbeddingRequest : InferenceRequest
{
    [Description("A text, or a list of up to 2048 texts.")]
    [JsonPropertyOrder(-1)]
    public required JsonElement Input { get; init; }

    internal override string Path => "embeddings";

    internal override void Measure(PromptMeter meter) => meter.AddBatch("input", Input, 2048);

    internal override void Write(Utf8JsonWriter json, Candidate candidate)
    {
        json.WritePropertyName("input");
        Input.WriteTo(json);
    }
}
