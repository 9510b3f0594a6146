using System.Text.Json.Nodes;

namespace Tollgate.Tools;

internal static class OpenAiError
{
    /// <summary>The value of <c>error</c>, as OpenAI's clients read it.</summary>
    public static JsonObject Of(int status, string? code, string message, string? field = null) => new()
    {
        ["message"] = message,
        ["type"] = status switch
        {
            401 => "authentication_error",
            402 => "insufficient_quota",
            403 => "permission_error",
            429 => "rate_limit_error",
            >= 500 => "server_error",
            _ => "invalid_request_error",
        },
        ["param"] = field,
        ["code"] = code?.ToLowerInvariant(),
    };
}
