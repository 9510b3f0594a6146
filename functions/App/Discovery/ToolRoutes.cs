using Microsoft.AspNetCore.Http;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>Where a tool answers.</summary>
/// <param name="Method">In capitals.</param>
/// <param name="Path">Starts with a slash.</param>
/// <param name="IsEntrypoint">The input goes inside <c>{"input": …}</c>.</param>
internal sealed record ToolRoute(string Method, string Path, bool IsEntrypoint = false)
{
    /// <summary>The input goes in the query, not in a body.</summary>
    public bool TakesQuery => Form.TakesQuery;

    public CallForm Form => new(Method, IsEntrypoint);

    /// <summary>The route that every tool has.</summary>
    public static ToolRoute Entrypoint(Tool tool) => new(HttpMethods.Post, $"/entrypoints/{tool.Name}/invoke", IsEntrypoint: true);
}

/// <summary>Each tool's routes, read from the functions that hand their requests to it, so that a seller declares nothing twice.</summary>
internal sealed class ToolRoutes(FunctionTable functions)
{
    // A route with parameters is no URL to publish, and nothing says how a function that sells several tools chooses.
    private readonly ILookup<Type, ToolRoute> _byTool = (
        from function in functions.Http
        let path = "/" + FunctionTable.RouteOf(function).Trim('/')
        where !path.Contains('{', StringComparison.Ordinal)
        let tools = GateCalls.ToolsOf(function.Method)
        where tools.Count == 1
        from method in function.Trigger.Methods is { Length: > 0 } methods ? methods : [HttpMethods.Post]
        where !HttpMethods.IsOptions(method) && !HttpMethods.IsHead(method)
        orderby HttpMethods.IsPost(method) descending
        select (Tool: tools.Single(), Route: new ToolRoute(method.ToUpperInvariant(), path))).ToLookup(pair => pair.Tool, pair => pair.Route);

    /// <summary>Never empty, and POST comes first. A tool with no function of its own has its entrypoint.</summary>
    public IReadOnlyList<ToolRoute> Of(Listing listing) => [.. _byTool[listing.Tool.GetType()].DefaultIfEmpty(ToolRoute.Entrypoint(listing.Tool))];
}
