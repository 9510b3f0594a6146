using System.Text;
using System.Text.Json;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Counts a prompt: what it most likely comes to, and the most that it can on a given model.</summary>
/// <param name="budget">How many characters are tokenized. The rest are judged by their bytes.</param>
internal sealed class PromptMeter(int budget)
{
    /// <summary>Anyone can ask for a quote, so its work is bounded.</summary>
    public const int QuoteBudget = 128 * 1024;

    private const int MaxImages = 50;
    private const int BytesInToken = 4;

    // An image of 1024 by 1024, as OpenAI counts it.
    private const int UsualImageTokens = 765;

    // Chat templates put markers round each message, a preamble before them, and instructions before any tools.
    private const int MessageTokens = 3, MessageRoom = 8, PreambleRoom = 64, PrefixRoom = 16, ToolsRoom = 600;

    private static readonly string[] TextParts = ["text", "refusal", "thinking", "redacted_thinking"];

    // Settings of the sampler and the like, which are no part of a prompt.
    private static readonly string[] Unprompted = ["stop", "user", "metadata", "logit_bias", "stream_options", "encoding_format", "tool_choice", "service_tier", "reasoning_effort"];

    private int _budget = budget;
    private long _tokens, _bytes, _awkward, _untokenizedBytes, _fixed, _room, _images;

    /// <summary>Some of the prompt was beyond the budget.</summary>
    public bool IsRough => _untokenizedBytes > 0;

    /// <summary>What a token that is written to the provider's cache costs on top of its rate, as a share of it.</summary>
    public decimal CacheSurcharge { get; private set; }

    /// <summary>A text, a list of token numbers, or a list of either.</summary>
    public static List<JsonElement> Batch(JsonElement value) => value.Items().FirstOrDefault().ValueKind is JsonValueKind.Undefined or JsonValueKind.Number ? [value] : [.. value.Items()];

    /// <exception cref="ToolException">The prompt has a part that cannot be priced.</exception>
    public static PromptMeter Of(InferenceRequest request, int budget)
    {
        var meter = new PromptMeter(budget);
        request.Measure(meter);
        foreach (var (name, value) in request.OtherFields.Where(field => field.Value.IsSet()))
        {
            meter.AddField(name.ToLowerInvariant(), value, request is CompletionRequest completion ? Batch(completion.Prompt).Count : 1);
        }

        return meter;
    }

    public long Likely(ChatModel model) => _tokens + _fixed + (_untokenizedBytes / BytesInToken) + (_images * Math.Min(UsualImageTokens, model.ImageTokens));

    public long Most(ChatModel model) => _fixed + _room + _untokenizedBytes + (_images * model.ImageTokens) + model.Tokenizer switch
    {
        ModelTokenizer.O200k => _tokens,
        ModelTokenizer.Bytes => _bytes,
        _ => Math.Min(_bytes, Math.Max(_tokens + ((_tokens + 3) / 4) + _awkward, _bytes / BytesInToken)),
    };

    public void AddMessages(IReadOnlyList<JsonElement> messages)
    {
        (_fixed, _room) = (_fixed + (MessageTokens * (messages.Count + 1)), _room + PreambleRoom + (MessageRoom * messages.Count));
        foreach (var (index, message) in messages.Index())
        {
            if (message.Field("role").Text() is not { Length: > 0 })
            {
                throw Refusal($"messages[{index}]", "needs a role, as in {\"role\": \"user\", \"content\": \"Hello\"}.");
            }

            foreach (var field in message.EnumerateObject().Where(field => field.Value.IsSet()))
            {
                AddMessageField(field.Name.ToLowerInvariant(), field.Value, index);
            }
        }
    }

    public void AddBatch(string field, JsonElement value, int most)
    {
        var batch = Batch(value);
        if (batch.Count > most)
        {
            throw Refusal(field, $"has more than {most} entries. Split it over several calls.");
        }

        foreach (var item in batch)
        {
            // Many models put a marker at each end, and some an instruction in front.
            _room += PrefixRoom;
            if (item.Text() is { Length: > 0 } text)
            {
                AddText(text);
            }
            else
            {
                _fixed += item.Items().Any() && item.Items().All(token => token.Count() is not null)
                    ? item.GetArrayLength()
                    : throw Refusal(field, "must be a text that is not empty, a list of token numbers, or a list of either.");
            }
        }
    }

    private static ToolException Refusal(string field, string text) => new($"{field} {text}", 400) { Field = field };

    private void AddMessageField(string name, JsonElement value, int index)
    {
        if (name is "audio" or "images")
        {
            throw Refusal($"messages[{index}].{name}", "cannot be priced beforehand. Send text, and images as image_url parts of content.");
        }

        if (name != "content" || value.ValueKind == JsonValueKind.String)
        {
            AddValue(name, value);
            return;
        }

        foreach (var part in value.ValueKind == JsonValueKind.Array ? value.Items() : throw Refusal($"messages[{index}].content", "must be a text or a list of parts."))
        {
            AddPart(part, index);
        }
    }

    private void AddPart(JsonElement part, int index)
    {
        var type = part.Field("type").Text();
        if (type != "image_url" && !TextParts.Contains(type))
        {
            throw Refusal($"messages[{index}].content", "has a part whose type is neither text nor image_url. Audio, video and files cannot be priced beforehand.");
        }

        _room++;
        foreach (var field in part.EnumerateObject().Where(field => !field.NameEquals("type")))
        {
            if (!field.NameEquals("image_url"))
            {
                AddValue(field.Name, field.Value);
            }
            else if ((field.Value.Text() ?? field.Value.Field("url").Text()) is not { } url || !IsImage(url) || ++_images > MaxImages)
            {
                // Another scheme would have a self-hosted upstream read its own disk.
                throw Refusal($"messages[{index}].content", $"must give each image as an http, https or data:image/ URL, and a request at most {MaxImages}.");
            }
        }

        static bool IsImage(string url) => ((string[])["https://", "http://", "data:image/"]).Any(start => url.StartsWith(start, StringComparison.OrdinalIgnoreCase));
    }

    /// <summary>A field that we do not know may well end up in the prompt, as tools, a schema, documents and a suffix do.</summary>
    private void AddField(string name, JsonElement value, int prompts)
    {
        if (value.ValueKind is JsonValueKind.Number or JsonValueKind.True || Unprompted.Contains(name))
        {
            return;
        }

        var before = _bytes + _untokenizedBytes;
        AddValue(name, value);
        _room += (name is "tools" or "functions" or "response_format" ? ToolsRoom : 0) + ((_bytes + _untokenizedBytes - before) * (prompts - 1));
    }

    private void AddValue(string name, JsonElement value)
    {
        if (name == "cache_control")
        {
            // Anthropic's rates for writing to its cache: a quarter more for five minutes, and double for an hour.
            CacheSurcharge = Math.Max(CacheSurcharge, value.Field("ttl").IsSet() ? 1 : 0.25m);
        }
        else if (value.Text() is { } text)
        {
            AddText(text);
        }
        else
        {
            AddText(LooseJson.Compact(value));
            _room += Layout(value, 1);
            foreach (var cache in value.Items().Select(item => item.Field("cache_control")).Where(cache => cache.IsSet()))
            {
                AddValue("cache_control", cache);
            }
        }
    }

    /// <summary>Templates print JSON with line breaks and indents, which the buyer's own text need not have.</summary>
    private static long Layout(JsonElement value, int depth) => value.ValueKind switch
    {
        JsonValueKind.Object => 2 + value.EnumerateObject().Sum(field => Layout(field.Value, depth + 1)),
        JsonValueKind.Array => 2 + value.Items().Sum(item => Layout(item, depth + 1)),
        _ => 2 + (depth / 4),
    };

    private void AddText(string text)
    {
        var counted = text.AsSpan(0, Math.Min(text.Length, _budget));
        var bytes = Encoding.UTF8.GetByteCount(counted);
        (_budget, _tokens, _bytes) = (_budget - counted.Length, _tokens + Tokens.Count(counted), _bytes + bytes);
        _untokenizedBytes += Encoding.UTF8.GetByteCount(text.AsSpan(counted.Length));

        // Other vocabularies give each digit a token, and know fewer words outside ASCII.
        _awkward += (bytes - counted.Length) / 2;
        foreach (var character in counted)
        {
            _awkward += char.IsAsciiDigit(character) ? 1 : 0;
        }
    }
}
