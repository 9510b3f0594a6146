using System.Text.Json.Nodes;
using ModelContextProtocol;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>Hands a <c>tools/call</c> to the gate, with the credentials of the HTTP request that carried it.</summary>
internal sealed class McpToolCalls(Catalog catalog, Front front, ToolEndpoint endpoint)
{
    public static string ResourceOf(string tool) => $"mcp://tool/{tool}";

    /// <exception cref="McpProtocolException">There is no such tool.</exception>
    public Listing Find(McpMessage message) => catalog.Find(message.ToolName!) ?? throw Unknown(message);

    public static Invocation InvocationOf(Listing listing, McpMessage message, byte[] arguments) =>
        new(message.Http, tool => Task.FromResult(ReadInput(arguments, tool)))
        {
            Resource = ResourceOf(listing.Tool.Name),
            Payment = message.Payment,
            SignIn = message.SignIn,
            Meta = message.Request.Params?["_meta"] as JsonObject,
        };

    // The SDK would swallow an exception. The front logs it, and tells a buyer who paid what to do.
    public async Task<Answer> CallAsync(Listing listing, Invocation call) =>
        (Answer)await front.ServeAsync(call.Request, async () => await endpoint.CallAsync(listing, call), limited: false);

    private static object ReadInput(byte[] arguments, Tool tool) => arguments.Length <= tool.MaxBodyBytes
        ? InputReader.Read(arguments, tool.InputType)
        : throw new InputException(null, $"The arguments are larger than {tool.MaxBodyBytes} bytes. Send less, or split them over several calls.", 413);

    // LLM4Agents names no revision, and knows an unknown tool only by the code for an unknown method.
    private McpProtocolException Unknown(McpMessage message) => new(
        $"There is no such tool. The tools are {string.Join(", ", catalog.Available.Select(listing => listing.Tool.Name))}.",
        message.Version is null ? McpErrorCode.MethodNotFound : McpErrorCode.InvalidParams);
}
