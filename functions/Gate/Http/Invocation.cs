using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A call to a tool, by its own route, an entrypoint or MCP.</summary>
/// <param name="Request">The request that carried it, for its credentials and its cancellation.</param>
/// <param name="ReadInput">Makes the tool's input, or throws <see cref="InputException"/>.</param>
internal sealed record Invocation(HttpRequest Request, Func<Tool, Task<object>> ReadInput)
{
    /// <summary>What the offers say is being bought. Null means the request's URL.</summary>
    public string? Resource { get; init; }

    /// <summary>The input came inside <c>{"input": …}</c>.</summary>
    public bool Enveloped { get; init; }

    /// <summary>The answer goes straight to the client. Otherwise a tool's stream is collected first.</summary>
    public bool CanStream { get; init; }

    /// <summary>An MCP call's <c>_meta</c>, for what HTTP would carry in that call's own headers.</summary>
    public JsonObject? Meta { get; init; }

    /// <summary>A balance that pays in place of any that the request shows. It has been funded for this call, whose result is kept.</summary>
    public Credential? Sponsor { get; init; }

    /// <summary>Signalled when nobody is left to take the result.</summary>
    public CancellationToken Buyer => Sponsor is null ? Request.HttpContext.RequestAborted : CancellationToken.None;

    /// <summary>The payment in base64. Null means the one in the request's headers, if any.</summary>
    public string? Payment { get => field ?? PaymentOf(Request); init; }

    /// <summary>The answer to a sign-in challenge, in base64. Null means the one in the request's headers, if any.</summary>
    public string? SignIn { get => field ?? (Request.Headers[SignInMessage.Extension].ToString() is { Length: > 0 } header ? header : null); init; }

    /// <summary>The header for the receipt, which matches the one that the payment came in.</summary>
    public string ReceiptHeader => Payment == Request.Headers[X402Headers.PaymentV1] && Payment != Request.Headers[X402Headers.PaymentV2] ? X402Headers.ReceiptV1 : X402Headers.ReceiptV2;

    public static string? PaymentOf(HttpRequest request) =>
        request.Headers[X402Headers.PaymentV2].ToString() is { Length: > 0 } v2 ? v2
        : request.Headers[X402Headers.PaymentV1].ToString() is { Length: > 0 } v1 ? v1
        : null;
}
