using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;

namespace Tollgate.App;

internal sealed class McpFunctions(StreamableEndpoint streamable, SseEndpoint sse)
{
    // Clients try GET and DELETE, and only a 405 tells them that there is no stream or session.
    [Function(nameof(Mcp))]
    public Task<IResult> Mcp([HttpTrigger(AuthorizationLevel.Anonymous, "post", "get", "delete", "options", Route = "mcp")] HttpRequest request) =>
        streamable.ServeAsync(request);

    [Function(nameof(McpSse))]
    public Task<IResult> McpSse([HttpTrigger(AuthorizationLevel.Anonymous, "get", "post", "options", Route = "sse")] HttpRequest request) =>
        HttpMethods.IsGet(request.Method) ? sse.OpenAsync(request) : sse.PostAsync(request);
}
