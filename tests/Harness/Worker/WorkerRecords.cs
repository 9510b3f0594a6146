using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;

namespace Tollgate.Harness;

/// <summary>A function as the worker reports it.</summary>
internal sealed class WorkerFunction(RpcMessage metadata)
{
    public RpcMessage Metadata => metadata;

    public string Id => metadata.Text(13);

    public string Name => metadata.Text(4);

    public JsonNode Trigger { get; } = metadata.Children(10).Select(binding => JsonNode.Parse(binding.ToString()))
        .Single(binding => ((string)binding["type"]).EndsWith("Trigger", StringComparison.Ordinal));

    public bool IsHttp => (string)Trigger["type"] == "httpTrigger";

    /// <summary>Without the app's route prefix. A function with no route answers under its name.</summary>
    public string Route => (string)Trigger["route"] is { Length: > 0 } route ? route : Name;

    /// <summary>In upper case. None means all.</summary>
    public string[] Methods => [.. Trigger["methods"]?.AsArray().Select(method => ((string)method).ToUpperInvariant()) ?? []];
}

internal enum RpcStatus
{
    Failure,
    Success,
    Cancelled,
}

/// <summary>How a request on the gRPC stream ended.</summary>
internal sealed record RpcResult(RpcStatus Status, string Error)
{
    public static RpcResult Success { get; } = new(RpcStatus.Success, "");

    public static RpcResult Read(RpcMessage result) => new((RpcStatus)(result?.Number(4) ?? 0), result?.Child(2)?.Text(2) ?? "");
}

/// <summary>Both legs of one run of a function.</summary>
/// <param name="Function">The function's name.</param>
/// <param name="HttpStatus">What the worker itself answered, before the host had its say. Null for a timer.</param>
/// <param name="Rpc">What the worker reported to the host.</param>
internal sealed record WorkerInvocation(string Function, int? HttpStatus, RpcResult Rpc);

/// <summary>A log entry that the worker sent to the host.</summary>
internal sealed record WorkerLog(string Category, LogLevel Level, string Message, string Exception)
{
    public static WorkerLog Read(RpcMessage log) => new(log.Text(2), (LogLevel)log.Number(3), log.Text(4), log.Child(6)?.Text(2) ?? "");
}

/// <summary>The worker ended while the host still needed it.</summary>
internal sealed class WorkerExitedException(int exitCode, string output) : Exception($"The worker exited with code {exitCode}. It said:\n{output}")
{
    public int ExitCode => exitCode;

    public string Output => output;
}
