using System.ComponentModel;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Tollgate.Tools;

/// <summary>An upstream's answer. Listings describe the fields that are named here, and all others pass through.</summary>
internal sealed class InferenceAnswer
{
    [Description("The choices, as OpenAI gives them. Not for embeddings.")]
    public JsonArray? Choices { get; init; }

    [Description("The vectors, for embeddings.")]
    public JsonArray? Data { get; init; }

    [Description("prompt_tokens, completion_tokens and total_tokens, and the cost in dollars.")]
    public required JsonObject Usage { get; init; }

    [JsonExtensionData]
    public Dictionary<string, object?> OtherFields { get; init; } = [];

    public static InferenceAnswer Of(JsonObject body, JsonObject usage) => new()
    {
        Choices = body["choices"] as JsonArray,
        Data = body["data"] as JsonArray,
        Usage = usage,
        OtherFields = body.Where(field => field.Key is not ("choices" or "data" or "usage")).ToDictionary(field => field.Key, object? (field) => field.Value),
    };
}
