using System.Text.Json;
using ModelContextProtocol.Protocol;
using Tollgate.Protocol;

namespace Tollgate.Cli;

internal sealed record ToolCall(string Name, IDictionary<string, JsonElement> Arguments);

/// <summary>What became of the money, and the seller's answer if one came.</summary>
internal sealed record BoughtCall(PayReport Report, CallToolResult? Result = null);

/// <summary>Where the bridge buys. Calls may overlap.</summary>
internal interface IToolSeller : IAsyncDisposable
{
    /// <exception cref="HttpRequestException">The seller gave no list.</exception>
    Task<IReadOnlyList<Tool>> ListAsync(CancellationToken cancellation);

    /// <summary>Signs at most one payment, and none if there is an <paramref name="earlier"/> one to send.</summary>
    Task<BoughtCall> CallAsync(ToolCall call, SentPayment? earlier, CancellationToken cancellation);
}
