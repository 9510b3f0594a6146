using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>Gives the gate's errors the shape that OpenAI's clients read.</summary>
internal static class OpenAiErrors
{
    private static readonly PathString[] Paths = ["/v1/chat", "/v1/proxy", "/v1/completions", "/v1/embeddings", "/v1/image", "/v1/estimate", "/v1/models"];

    /// <summary>For a request that no function takes.</summary>
    public static bool AreWantedAt(PathString path) => Array.Exists(Paths, start => path.StartsWithSegments(start, StringComparison.OrdinalIgnoreCase));

    public static async Task<IResult> WithOpenAiErrorsAsync(this Task<IResult> result) => await result is var done && done is Answer answer ? Shape(answer) : done;

    /// <summary>Only <c>error</c> changes, so <c>code</c> and a pending transaction stay where our own clients look. Offers stay as x402 defines them.</summary>
    public static Answer Shape(Answer answer)
    {
        if (answer.Status < 400 || answer.Body.Span is not [(byte)'{', ..] || JsonNode.Parse(answer.Body.Span) is not JsonObject body
            || body.ContainsKey("accepts") || body["error"] is not JsonValue error)
        {
            return answer;
        }

        body["error"] = OpenAiError.Of(answer.Status, body["code"]?.ToString(), (body["message"] ?? error).ToString(), body["field"]?.ToString());
        return answer with { Body = JsonSerializer.SerializeToUtf8Bytes(body, ToolJson.Options) };
    }
}
