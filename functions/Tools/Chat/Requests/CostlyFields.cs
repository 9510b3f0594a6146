using System.Text.Json;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Refuses the fields that are known to cost more upstream than tokens at the listed rates, or to get round the output limit.</summary>
internal static class CostlyFields
{
    private static readonly HashSet<string> Refused = new(StringComparer.OrdinalIgnoreCase)
    {
        // Billed by the use.
        "plugins", "web_search", "web_search_options", "search_parameters", "enable_search", "data_sources", "mcp_servers", "audio", "image_config", "prediction",

        // Another provider, model or class of service.
        "provider", "route", "preset", "fallbacks", "context_window_fallbacks", "api_base", "base_url", "api_key", "speed", "extra_body", "extra_headers", "cached_content",

        // Other names for the output limit or the number of outputs, and ways to make a prompt that we cannot count.
        "max_output_tokens", "max_new_tokens", "n_predict", "num_predict", "n_cmpl", "options", "generation_config", "generationConfig", "use_beam_search",
        "chat_template", "prompt_embeds", "mm_processor_kwargs",
    };

    /// <exception cref="ToolException">The request has such a field, and the seller has not allowed it for the model.</exception>
    public static void Check(InferenceRequest request, Candidate candidate)
    {
        foreach (var (name, value) in request.OtherFields)
        {
            // Some servers match names by Unicode's case folding, in which a Kelvin sign is a k.
            if (name.AsSpan().ContainsAnyExceptInRange(' ', '~'))
            {
                throw new ToolException("A field's name is not plain ASCII. Remove that field.", 400);
            }

            if (value.IsSet() && !candidate.Model.AllowFields.Contains(name) && Objection(request, name.ToLowerInvariant(), value, candidate.Limit) is { } objection)
            {
                throw new ToolException($"{name} {objection}", 400) { Field = name, Code = "UNSUPPORTED_PARAMETER" };
            }
        }
    }

    private static string? Objection(InferenceRequest request, string name, JsonElement value, int limit) => name switch
    {
        "service_tier" when value.Text() is not ("auto" or "default" or "flex") => "must be auto, default or flex, since the listed rates cover no other.",
        "modalities" when value.ValueKind != JsonValueKind.Array || value.Items().Any(kind => kind.Text() != "text") => "must be [\"text\"], since the listed rates cover no other.",
        "tools" when value.ValueKind != JsonValueKind.Array || value.Items().Any(tool => tool.Field("type").Text() is not ("function" or "custom")) =>
            "must be a list of tools of the type function or custom. A provider's own tools are not sold here.",
        "reasoning" or "thinking" when !IsWithin(value.Field("max_tokens"), limit) || !IsWithin(value.Field("budget_tokens"), limit) =>
            $"must have a budget that is a whole number within the output limit of {limit}, which includes reasoning. Lower it, or raise max_tokens.",
        "messages" or "prompt" or "input" => "belongs to another route. Remove it.",
        "stream" when request is EmbeddingRequest => "is not offered for embeddings. Remove it.",
        _ => Refused.Contains(name) ? "can cost more than the listed rates, so it is not offered here. Remove it." : null,
    };

    // Upstreams read 9000.0 and "9000" as numbers too.
    private static bool IsWithin(JsonElement budget, int limit) => !budget.IsSet() || budget.Count() <= limit;
}
