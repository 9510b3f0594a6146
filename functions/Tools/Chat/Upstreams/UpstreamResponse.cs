using System.Text.Json;

namespace Tollgate.Tools;

/// <summary>An upstream's success, not yet read. Disposing it hangs up.</summary>
internal sealed class UpstreamResponse(HttpResponseMessage response, UpstreamEndpoint endpoint) : IDisposable
{
    /// <summary>Leaves room for our own fields in the largest result that the gate stores.</summary>
    public const int MaxBytes = 15 * 1024 * 1024;

    public UpstreamEndpoint Endpoint => endpoint;

    public HttpContent Content => response.Content;

    /// <summary>Some routers report a failure with status 200.</summary>
    public static JsonElement Accept(JsonElement answer) => answer.ValueKind != JsonValueKind.Object ? throw UpstreamClient.Unreadable
        : answer.Field("error").IsSet() || answer.Field("object").Text() == "error"
            ? throw new Gate.ToolException("The model's provider reported a failure. Try again, or name another model.", 502) { Code = "UPSTREAM_FAILED" }
        : answer;

    public async Task<JsonElement> ReadObjectAsync(CancellationToken cancellationToken)
    {
        await Content.LoadIntoBufferAsync(MaxBytes, cancellationToken);
        return Accept(JsonElement.Parse(await Content.ReadAsByteArrayAsync(cancellationToken)));
    }

    public void Dispose() => response.Dispose();
}
