using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Gate;
using Tollgate.Protocol;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>An enclave's signature. Both hashes are worked out here, from what was sent and what came back, and never taken from the answer.</summary>
internal static class EnclaveProof
{
    private const int MaxNameLength = 64;

    // Room for the longest stream and a clock that is off. An older signature is a replay.
    private static readonly TimeSpan MaxSkew = TimeSpan.FromMinutes(15);

    /// <summary>
    /// Refuses what an enclave might hash otherwise than we do. A buyer who could make a signature fail
    /// would read a whole stream for nothing.
    /// </summary>
    /// <exception cref="ToolException">The request has such a field.</exception>
    public static void RequireProvable(JsonElement request)
    {
        if (request.EnumerateObject().Where(field => !IsProvable(field.Name, field.Value)).Select(field => field.Name).FirstOrDefault() is { } name)
        {
            throw new ToolException(
                "This model runs in an enclave, which signs one choice for one prompt. It takes only messages or prompt, max_tokens, stream, temperature, top_p, "
                + "frequency_penalty, presence_penalty, seed, stop, tools, tool_choice, response_format and user, each of its usual type.", 400)
            {
                Field = name.Length <= MaxNameLength ? name : null,
            };
        }
    }

    /// <summary>The fields to pass on, or else what is wrong with the answer.</summary>
    public static (JsonObject? Fields, string? Fault) Check(Enclave enclave, UpstreamAnswer answer, DateTimeOffset now)
    {
        if (answer.Fields.Text("tee_signature") is not { } signature || !Base64.IsValid(signature)
            || !long.TryParse(answer.Fields["tee_timestamp"]?.ToString(), out var timestamp) || timestamp < 0)
        {
            return (null, "is not signed");
        }

        if (answer.Output is not [var only] || (only is { ToolCalls.Count: > 0, FinishReason: not "tool_calls" }))
        {
            return (null, "holds choices or tool calls that its signature does not cover");
        }

        var request = JsonObject.Create(answer.Request)!;
        var (requestHash, outputHash) = (Keccak.Of(OpenGradient.RequestText(request)), Keccak.Of(OpenGradient.OutputText(answer.Output)));
        using var key = RSA.Create();
        key.ImportSubjectPublicKeyInfo(enclave.SigningKey, out _);
        if (!key.VerifyData(OpenGradient.Digest(requestHash, outputHash, timestamp), Convert.FromBase64String(signature), HashAlgorithmName.SHA256, RSASignaturePadding.Pss))
        {
            return (null, "is not signed by the registered key over this request and output");
        }

        return Math.Abs(now.ToUnixTimeSeconds() - timestamp) > MaxSkew.TotalSeconds ? (null, "was signed at another time") : (new JsonObject
        {
            ["tee_signature"] = signature,
            ["tee_request_hash"] = Convert.ToHexStringLower(requestHash),
            ["tee_output_hash"] = Convert.ToHexStringLower(outputHash),
            ["tee_timestamp"] = timestamp,
            ["tee_id"] = enclave.Id,
            ["tee_endpoint"] = enclave.Endpoint.AbsoluteUri.TrimEnd('/'),
            ["tee_payment_address"] = enclave.PaymentAddress.ToString(),

            // The signed request differs from the buyer's in these, and cannot be hashed again without them.
            ["tee_request"] = new JsonObject { ["model"] = request["model"]?.DeepClone(), ["max_tokens"] = request["max_tokens"]?.DeepClone() },
        }, null);
    }

    private static bool IsProvable(string name, JsonElement value) => value.ValueKind == JsonValueKind.Null || name switch
    {
        "model" or "max_tokens" or "stream" or "stream_options" or "top_p" or "frequency_penalty" or "presence_penalty" or "seed" or "tool_choice" or "user" => true,
        "n" => value.Count() == 1,
        "prompt" => value.Text() is not null,
        "temperature" => value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out var degrees) && degrees is >= 0 and <= 2,
        "stop" => value.Text() is not null || IsListOf(value, item => item.Text() is not null),
        "response_format" => value.ValueKind == JsonValueKind.Object,
        "tools" => IsListOf(value, tool => tool.ValueKind == JsonValueKind.Object),
        "messages" => IsListOf(value, message => message.Field("role").Text() is "system" or "developer" or "user" or "assistant" or "tool"),
        _ => false,
    };

    private static bool IsListOf(JsonElement value, Func<JsonElement, bool> fits) => value.ValueKind == JsonValueKind.Array && value.Items().All(fits);
}
