using System.Text.Json.Nodes;
using ModelContextProtocol;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>Refusals of a whole HTTP request, in the shape that an MCP client reads.</summary>
internal static class RpcErrors
{
    public static Answer Of(int status, McpErrorCode code, string message, JsonNode? id = null, JsonNode? data = null)
    {
        var error = new JsonObject { ["code"] = (int)code, ["message"] = message };
        if (data is not null)
        {
            error["data"] = data;
        }

        return Answer.Json(status, new JsonObject { ["jsonrpc"] = "2.0", ["id"] = id?.DeepClone(), ["error"] = error });
    }
}
