using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using ModelContextProtocol;
using ModelContextProtocol.Protocol;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>A client's response to a request of ours.</summary>
/// <param name="Id">That request's id.</param>
/// <param name="Action">What the user did with a prompt. Null for an error.</param>
internal sealed record McpResponse(string Id, string? Action);

/// <summary>One JSON-RPC request, with the HTTP request that carried it.</summary>
internal sealed class McpMessage
{
    public const string PaymentKey = "x402/payment";

    public const string SignInKey = "x402/sign-in-with-x";

    /// <summary>Room for everything but a tool's arguments, such as a payment.</summary>
    public const int MaxEnvelopeBytes = 64 * 1024;

    private const int MaxDepth = 64;

    public required HttpRequest Http { get; init; }

    /// <summary>What the SDK is given. A tool's arguments are left out.</summary>
    public required JsonRpcRequest Request { get; init; }

    public required JsonNode Id { get; init; }

    /// <summary>Null unless this is a call.</summary>
    public string? ToolName { get; private init; }

    /// <summary>As they were sent, so that the gate judges them exactly as it does the body of the tool's own route.</summary>
    public byte[] Arguments { get; private init; } = [];

    /// <summary>In base64: the payment in <c>_meta</c>, or else the one in the headers.</summary>
    public string? Payment { get; private init; }

    /// <summary>In base64: the answer in <c>_meta</c> to a sign-in challenge.</summary>
    public string? SignIn { get; private init; }

    /// <summary>Null unless this client may pay by link.</summary>
    public LinkClient? Links { get; set; }

    /// <summary>The revision that the HTTP request names, if any.</summary>
    public string? Version => Http.Headers["MCP-Protocol-Version"].ToString() is { Length: > 0 } version ? version : null;

    /// <summary>Null for a notification or a response, neither of which is answered.</summary>
    /// <exception cref="McpProtocolException">The body is not one JSON-RPC message.</exception>
    public static McpMessage? Read(HttpRequest http, byte[] body, out McpResponse? response)
    {
        try
        {
            using var document = JsonDocument.Parse(body, new() { MaxDepth = MaxDepth, AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
            return Read(http, document.RootElement, out response);
        }
        catch (JsonException error) when (error.LineNumber is not null)
        {
            throw new McpProtocolException(
                $"The body must be JSON of at most {MaxDepth} levels, and goes wrong at line {error.LineNumber + 1}, byte {error.BytePositionInLine + 1}. "
                + """Send a message such as {"jsonrpc":"2.0","id":1,"method":"tools/list"}.""",
                McpErrorCode.ParseError);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            throw Invalid("The message repeats a field, or holds half of a surrogate pair. Name each field once, and send whole characters.");
        }
    }

    private static McpMessage? Read(HttpRequest http, JsonElement root, out McpResponse? response)
    {
        response = null;
        Require(root.ValueKind == JsonValueKind.Object, "Send one JSON-RPC message, as an object. Batches are not read.");
        Require(Field(root, "jsonrpc") is { ValueKind: JsonValueKind.String } version && version.ValueEquals("2.0"), "The message needs \"jsonrpc\": \"2.0\".");
        if (Field(root, "method") is null && (Field(root, "result") ?? Field(root, "error")) is not null)
        {
            response = Text(root, "id") is { } asked ? new(asked, Field(root, "result") is { ValueKind: JsonValueKind.Object } result ? Text(result, "action") : null) : null;
            return null;
        }

        var method = Text(root, "method") ?? throw Invalid("The message needs a method, such as \"tools/list\".");
        var isCall = method == RequestMethods.ToolsCall;
        if (!isCall && !root.TryGetProperty("id", out _))
        {
            return null;
        }

        var id = Text(root, "id") is { } text ? new RequestId(text)
            : Field(root, "id") is { ValueKind: JsonValueKind.Number } number && number.TryGetDecimal(out var value)
                && decimal.IsInteger(value) && value is >= long.MinValue and <= long.MaxValue ? new RequestId((long)value)
            : throw Invalid("A request needs an id that is a string or a whole number.");
        var parameters = Field(root, "params");
        Require(parameters is null or { ValueKind: JsonValueKind.Object }, "params must be an object.");
        var meta = Field(parameters, "_meta");
        Require(meta is null or { ValueKind: JsonValueKind.Object }, "params._meta must be an object.");
        var arguments = isCall ? Bytes(Field(parameters, "arguments")) : [];
        Require(JsonMarshal.GetRawUtf8Value(root).Length - arguments.Length <= MaxEnvelopeBytes, $"Apart from a tool's arguments, a message holds at most {MaxEnvelopeBytes} bytes.");

        // A payment that is text is taken for the base64 that a header would hold.
        var payment = Text(meta, PaymentKey) ?? Convert.ToBase64String(Bytes(Field(meta, PaymentKey)));
        var rest = parameters?.EnumerateObject().Where(member => !(isCall && member.NameEquals("arguments")));
        return new McpMessage
        {
            Http = http,
            Id = JsonSerializer.SerializeToNode(id)!,
            Request = new JsonRpcRequest { Id = id, Method = method, Params = new JsonObject(rest?.Select(Copy) ?? []) },
            ToolName = isCall ? Text(parameters, "name") ?? throw Invalid("tools/call needs the tool's name in params.name.") : null,
            Arguments = arguments,
            SignIn = (Text(meta, SignInKey) ?? Convert.ToBase64String(Bytes(Field(meta, SignInKey)))) is { Length: > 0 } signIn ? signIn : null,
            Payment = payment.Length > 0 ? payment : Invocation.PaymentOf(http),
        };
    }

    private static KeyValuePair<string, JsonNode?> Copy(JsonProperty member) => new(member.Name, JsonSerializer.SerializeToNode(member.Value));

    private static JsonElement? Field(JsonElement? parent, string name) =>
        parent is { } owner && owner.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null ? value : null;

    private static string? Text(JsonElement? parent, string name) => Field(parent, name) is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;

    private static byte[] Bytes(JsonElement? value) => value is { } present ? JsonMarshal.GetRawUtf8Value(present).ToArray() : [];

    private static McpProtocolException Invalid(string problem) => new(problem, McpErrorCode.InvalidRequest);

    private static void Require(bool holds, string problem)
    {
        if (!holds)
        {
            throw Invalid(problem);
        }
    }
}
