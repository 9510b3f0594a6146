using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Gate;
using Tollgate.Protocol;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>The texts that OpenGradient's signature covers. They leave out much, such as <c>top_p</c> and an image's bytes, which our own statement does not.</summary>
internal static class OpenGradient
{
    private static readonly string[] Optional = ["stop", "tools", "response_format"];

    public static string RequestText(JsonObject request)
    {
        var temperature = request["temperature"] is { } given && given.GetValueKind() == JsonValueKind.Number ? double.Parse(given.ToJsonString(), CultureInfo.InvariantCulture) : 0;
        var covered = Pick(request, ["model", .. Optional.Where(name => IsTruthy(request[name])), .. request["max_tokens"] is null ? [] : (string[])["max_tokens"]]);
        covered["temperature"] = JsonNode.Parse(PythonJson.Float(Math.Clamp(temperature, double.MinValue, double.MaxValue)));
        if (request["messages"] is JsonArray)
        {
            covered["messages"] = new JsonArray([.. request.Objects("messages").Select(Message)]);
        }
        else
        {
            covered["prompt"] = request["prompt"]?.DeepClone();
        }

        if (IsTruthy(request["web_search"]))
        {
            covered["web_search"] = true;
        }

        return PythonJson.Dumps(covered);
    }

    /// <summary>The first choice's text, or its tool calls if it ended in them.</summary>
    public static string OutputText(IReadOnlyList<ModelOutput> output) => output switch
    {
        [{ FinishReason: "tool_calls", ToolCalls: { } calls }, ..] => PythonJson.Dumps(calls),
        [var first, ..] => first.Text,
        _ => "",
    };

    /// <summary>What the RSA key signs: the hash of both hashes and the time as a uint256.</summary>
    public static byte[] Digest(byte[] requestHash, byte[] outputHash, long timestamp) =>
        Keccak.Of([.. requestHash, .. outputHash, .. Convert.FromHexString(timestamp.ToString("x64", CultureInfo.InvariantCulture))]);

    public static JsonObject ToolCall(string? id, string? name, string? arguments, string? type = null) =>
        new() { ["id"] = id ?? "", ["type"] = type ?? "function", ["function"] = new JsonObject { ["name"] = name ?? "", ["arguments"] = arguments ?? "" } };

    public static IEnumerable<JsonObject> Objects(this JsonObject owner, string name) => (owner[name] as JsonArray)?.OfType<JsonObject>() ?? [];

    private static JsonObject Message(JsonObject message)
    {
        var role = message.Text("role");
        var covered = Pick(message, role switch { "tool" => ["content", "tool_call_id"], "function" => ["content", "name"], _ => ["content"] });
        covered["role"] = role == "developer" ? "system" : role;
        if (role == "user" && message["content"] is JsonArray)
        {
            covered["content"] = new JsonArray([.. message.Objects("content").Select(Part)]);
        }

        if (role == "assistant" && !IsTruthy(message["content"]))
        {
            covered["content"] = "";
        }

        if (role == "assistant" && IsTruthy(message["tool_calls"]))
        {
            covered["tool_calls"] = new JsonArray([.. message.Objects("tool_calls").Select(call =>
                ToolCall(call.Text("id"), (call["function"] as JsonObject)?.Text("name"), (call["function"] as JsonObject)?.Text("arguments"), call.Text("type")))]);
        }

        return covered;
    }

    private static JsonObject Part(JsonObject part)
    {
        var covered = Pick(part, ["type"]);
        if (part.Text("type") == "text")
        {
            covered["text"] = part.Text("text") ?? "";
        }
        else if (((part["file"] as JsonObject)?.Text("filename") ?? part.Text("filename")) is { Length: > 0 } name)
        {
            covered["filename"] = name;
        }

        return covered;
    }

    private static JsonObject Pick(JsonObject from, string[] names) => new(names.Select(name => KeyValuePair.Create(name, from[name]?.DeepClone())));

    private static bool IsTruthy(JsonNode? value) => value switch
    {
        JsonObject members => members.Count > 0,
        JsonArray items => items.Count > 0,
        _ => value?.ToJsonString() is not (null or "false" or "0" or "\"\""),
    };
}
