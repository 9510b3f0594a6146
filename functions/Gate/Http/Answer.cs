using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A whole HTTP response. Immutable, so one can serve many requests. Any web page may read it, and no cache may keep it.</summary>
internal sealed record Answer(int Status, string? ContentType, ReadOnlyMemory<byte> Body) : IResult
{
    private const string Exposed = $"{X402Headers.Required}, {X402Headers.ReceiptV2}, {X402Headers.ReceiptV1}, Retry-After, {ShouldRetry}, *";
    private const string ShouldRetry = "X-Should-Retry";

    /// <summary>The wildcard covers what x402 clients add of their own, but never Authorization.</summary>
    public static Answer Preflight { get; } = new Answer(204, null, default)
        .With("Access-Control-Allow-Methods", "GET, POST, PUT, PATCH, DELETE, OPTIONS")
        .With("Access-Control-Allow-Headers", $"Content-Type, Authorization, {X402Headers.PaymentV2}, {X402Headers.PaymentV1}, Access-Control-Expose-Headers, *")
        .With("Access-Control-Max-Age", "7200");

    public static Answer InternalError { get; } =
        Error(500, "INTERNAL_ERROR", "Something went wrong on our side. If you paid, send the same request with the same payment again.").WithoutBlindRetry();

    /// <summary>Goes before the body. An answer that has one serves a single request, and must be executed or collected.</summary>
    public OpenStream? Stream { get; private init; }

    public bool HasReceipt => (Header(X402Headers.ReceiptV2) ?? Header(X402Headers.ReceiptV1)) is not null;

    private (string Name, StringValues Value)[] Headers { get; init; } = [];

    public static Answer Of(ToolResult result) =>
        new(result.Head.Status, result.Head.ContentType, result.Body)
        {
            Headers = [.. result.Head.Headers?.Select(header => (header.Key, new StringValues(header.Value))) ?? []],
            Stream = result.Stream,
        };

    public static Answer Of(InputException error) => Error(error.Status, error.Code ?? (error.Status == 413 ? "BODY_TOO_LARGE" : "INVALID_INPUT"), error.Message, error.Field);

    public static Answer Json(int status, JsonNode body) => new(status, ToolJson.ContentType, JsonSerializer.SerializeToUtf8Bytes(body, ToolJson.Options));

    public static Answer Error(int status, string code, string message, string? field = null)
    {
        var body = new JsonObject { ["error"] = message, ["code"] = code };
        if (field is not null)
        {
            body["field"] = field;
        }

        // Clients of FastAPI services look here for the cause of a 422.
        if (status == 422)
        {
            body["detail"] = message;
        }

        return Json(status, body);
    }

    public string? Header(string name) => Array.FindLast(Headers, header => header.Name.Equals(name, StringComparison.OrdinalIgnoreCase)).Value;

    public Answer With(string name, string value) => this with { Headers = [.. Headers, (name, value)] };

    public Answer RetryAfter(int seconds) => With("Retry-After", seconds.ToString(CultureInfo.InvariantCulture));

    /// <summary>The OpenAI and Anthropic SDKs retry a 5xx from the start, and an x402 wrapper beneath them then signs a second payment. This stops them.</summary>
    public Answer WithoutBlindRetry() => With(ShouldRetry, "false");

    /// <summary>The same answer with its stream read to the end, for a transport that cannot pass one on.</summary>
    public async ValueTask<Answer> CollectAsync(CancellationToken buyer)
    {
        if (Stream is null)
        {
            return this;
        }

        using var whole = new LimitedBuffer(ToolRunner.MaxResultBytes);
        var ended = await Stream.WriteAsync(whole, buyer);
        return this with { Status = ended ? Status : 502, Stream = null, Body = (byte[])[.. whole.ToArray(), .. Body.Span] };
    }

    public Task ExecuteAsync(HttpContext httpContext)
    {
        var response = httpContext.Response;
        response.StatusCode = Status;
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.AccessControlAllowOrigin = "*";
        response.Headers.AccessControlExposeHeaders = Exposed;
        foreach (var (name, value) in Headers)
        {
            response.Headers[name] = value;
        }

        // Last, so that no function's own header lets a shared cache give a paid result away.
        response.Headers.CacheControl = Status < 400 ? "private, no-store" : "no-store";
        if (Stream is not null)
        {
            return StreamAsync(httpContext, Stream);
        }

        if (Body.IsEmpty)
        {
            return Task.CompletedTask;
        }

        (response.ContentType, response.ContentLength) = (ContentType, Body.Length);
        return response.Body.WriteAsync(Body).AsTask();
    }

    private async Task StreamAsync(HttpContext http, OpenStream stream)
    {
        (http.Response.ContentType, http.Response.Headers["X-Accel-Buffering"]) = (ContentType, "no");
        if (await stream.WriteAsync(http.Response.Body, http.RequestAborted))
        {
            await http.Response.Body.WriteAsync(Body);
        }
        else
        {
            // An orderly end would pass for the whole answer.
            http.Abort();
        }
    }

    private sealed class LimitedBuffer(int limit) : MemoryStream
    {
        // A subclass's other writes all come here.
        public override void Write(byte[] buffer, int offset, int count) =>
            base.Write(buffer, offset, Length + count <= limit ? count : throw new IOException("The stream is too long to collect."));
    }
}
