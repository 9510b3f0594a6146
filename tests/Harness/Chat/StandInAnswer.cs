using System.Runtime.InteropServices;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Tollgate.Harness;

/// <summary>The bodies and chunks that OpenAI documents, for one request.</summary>
internal sealed class StandInAnswer(UpstreamRequest request, UpstreamScript script)
{
    public static readonly JsonSerializerOptions Unescaped = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private static readonly float[] Vector = [0.5f, -0.25f, 1];

    private JsonObject Body => request.Body;

    private bool IsChat => request.Path.EndsWith("/chat/completions", StringComparison.Ordinal);

    private string Function => Body["tools"] is JsonArray { Count: > 0 } tools && !Body["messages"].AsArray().Any(message => (string)message["role"] == "tool")
        ? (string)tools[0]["function"]["name"]
        : null;

    private int Limit => script.IgnoreLimit ? int.MaxValue : (int?)(Body["max_completion_tokens"] ?? Body["max_tokens"]) ?? int.MaxValue;

    private List<string> Pieces => Function is null ? [.. script.Words.Take(Limit)] : [.. StandInUpstream.Arguments.Chunk(6).Select(piece => new string(piece))];

    private string FinishReason => Function is not null ? "tool_calls" : script.Words.Count > Limit ? "length" : "stop";

    private IEnumerable<int> Choices => Enumerable.Range(0, (int?)Body["n"] ?? 1);

    public JsonObject Whole()
    {
        var whole = request.Path.EndsWith("/embeddings", StringComparison.Ordinal) ? Embeddings() : Envelope("chat.completion", "message", Message(string.Concat(Pieces), first: true), FinishReason);
        if (!script.OmitUsage)
        {
            whole["usage"] = whole.ContainsKey("data") ? new JsonObject { ["prompt_tokens"] = script.PromptTokens, ["total_tokens"] = script.PromptTokens } : Usage();
        }

        script.Amend?.Invoke(whole);
        return whole;
    }

    public IEnumerable<JsonObject> Chunks()
    {
        foreach (var (index, piece) in Pieces.Index())
        {
            var delta = Message(piece, index == 0);
            delta["tool_calls"]?[0].AsObject().Add("index", 0);
            yield return Envelope("chat.completion.chunk", "delta", delta, null);
        }

        var finish = Envelope("chat.completion.chunk", "delta", [], FinishReason);
        script.Amend?.Invoke(finish);
        yield return finish;
        if (!script.OmitUsage && (bool?)Body["stream_options"]?["include_usage"] == true)
        {
            var last = Envelope("chat.completion.chunk", "delta", [], null);
            (last["choices"], last["usage"]) = (new JsonArray(), Usage());
            yield return last;
        }
    }

    private JsonObject Usage() => new()
    {
        ["prompt_tokens"] = script.PromptTokens,
        ["completion_tokens"] = Pieces.Count * Choices.Count(),
        ["total_tokens"] = script.PromptTokens + (Pieces.Count * Choices.Count()),
    };

    private JsonObject Message(string text, bool first)
    {
        JsonObject message = first ? new() { ["role"] = "assistant" } : [];
        message["content"] = Function is null ? text : null;
        if (Function is not null)
        {
            message["tool_calls"] = new JsonArray(first
                ? new JsonObject { ["id"] = "call_1", ["type"] = "function", ["function"] = new JsonObject { ["name"] = Function, ["arguments"] = text } }
                : new JsonObject { ["function"] = new JsonObject { ["arguments"] = text } });
        }

        return message;
    }

    private JsonObject Envelope(string kind, string part, JsonObject message, string finishReason) => new()
    {
        ["id"] = "chatcmpl-1",
        ["object"] = IsChat ? kind : "text_completion",
        ["created"] = 1_700_000_000,
        ["model"] = (string)Body["model"],
        ["choices"] = new JsonArray([.. Choices.Select(index => new JsonObject
        {
            ["index"] = index,
            [IsChat ? part : "text"] = IsChat ? message.DeepClone() : (string)message["content"] ?? "",
            ["finish_reason"] = finishReason,
        })]),
    };

    private JsonObject Embeddings() => new()
    {
        ["object"] = "list",
        ["model"] = (string)Body["model"],
        ["data"] = new JsonArray([.. Enumerable.Range(0, (Body["input"] as JsonArray)?.Count ?? 1).Select(index => new JsonObject
        {
            ["object"] = "embedding",
            ["index"] = index,
            ["embedding"] = (string)Body["encoding_format"] == "base64" ? Convert.ToBase64String(MemoryMarshal.AsBytes(Vector.AsSpan())) : JsonSerializer.SerializeToNode(Vector),
        })]),
    };
}
