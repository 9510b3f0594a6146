using System.Buffers.Text;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Unicode;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A compact JWS (RFC 7515) over a JSON object. Nothing in it is to be believed before <see cref="IsSignedBy"/>.</summary>
internal sealed class Jws
{
    public const int MaxLength = 16 * 1024;

    private readonly JsonObject _header;
    private readonly byte[] _signed;
    private readonly byte[] _signature;

    private Jws(JsonObject header, JsonObject payload, byte[] signed, byte[] signature) => (_header, Payload, _signed, _signature) = (header, payload, signed, signature);

    public string? Type => _header.Text("typ");

    public string? KeyName => _header.Text("kid");

    public JsonObject Payload { get; }

    public static string Sign(SigningKey key, string keyName, string type, JsonObject payload)
    {
        var header = new JsonObject { ["alg"] = key.Public.Algorithm, ["kid"] = keyName, ["typ"] = type };
        var signed = $"{Base64Url.EncodeToString(CanonicalJson.Encode(header))}.{Base64Url.EncodeToString(CanonicalJson.Encode(payload))}";
        return $"{signed}.{Base64Url.EncodeToString(key.Sign(Encoding.ASCII.GetBytes(signed)))}";
    }

    /// <summary>Null if the text is not one.</summary>
    public static Jws? Parse(string text) =>
        text.Length <= MaxLength && text.Split('.') is [var first, var second, var third]
        && Decode(first) is { } head && LooseJson.Parse(head) is JsonObject header
        && Decode(second) is { } body && LooseJson.Parse(body) is JsonObject payload
        && Decode(third) is { } signature
            ? new(header, payload, Encoding.ASCII.GetBytes($"{first}.{second}"), signature)
            : null;

    /// <summary>The key decides the algorithm. No critical extension is understood.</summary>
    public bool IsSignedBy(VerifyingKey key) => _header.Text("alg") == key.Algorithm && !_header.ContainsKey("crit") && key.Verifies(_signed, _signature);

    private static byte[]? Decode(string part) =>
        Base64Url.IsValid(part) && Base64Url.DecodeFromChars(part) is var bytes && Base64Url.EncodeToString(bytes) == part ? bytes : null;
}

/// <summary>Reads JSON of unknown shape without throwing.</summary>
internal static class LooseJson
{
    /// <summary>Null unless it is JSON with no repeated field and only whole characters.</summary>
    public static JsonNode? Parse(ReadOnlySpan<byte> utf8)
    {
        try
        {
            var node = Utf8.IsValid(utf8) ? JsonNode.Parse(utf8, documentOptions: new() { AllowDuplicateProperties = false }) : null;

            // Half a surrogate pair parses, and fails only when it is read.
            _ = node?.ToJsonString();
            return node;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            return null;
        }
    }

    public static string? Text(this JsonObject owner, string name) => owner[name] is JsonValue value && value.TryGetValue<string>(out var text) ? text : null;
}
