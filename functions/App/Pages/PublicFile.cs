using System.IO.Compression;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;

namespace Tollgate.App;

/// <summary>A page or an asset that is the same for everyone, so it is compressed once and browsers may keep it.</summary>
internal sealed record PublicFile : IResult
{
    /// <summary>Only our own files run, no string can become markup, nothing is sent elsewhere, and no other site can frame a Pay button.</summary>
    public const string Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

    private readonly string _contentType;
    private readonly byte[] _plain;
    private readonly byte[] _gzipped;

    public PublicFile(string contentType, byte[] body)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            gzip.Write(body);
        }

        (_contentType, _plain, _gzipped, Tag) = (contentType, body, packed.ToArray(), TagOf(body));
    }

    public string Tag { get; }

    /// <summary>Its URL changes whenever it does, so a browser need never ask again.</summary>
    public bool Immutable { get; init; }

    public static string TagOf(byte[] content) => Convert.ToHexStringLower(SHA256.HashData(content), 0, 8);

    public Task ExecuteAsync(HttpContext httpContext)
    {
        var (asked, response) = (httpContext.Request.GetTypedHeaders(), httpContext.Response);
        response.Headers.ContentSecurityPolicy = Policy;
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.CacheControl = Immutable ? "public, max-age=31536000, immutable" : "no-cache";
        response.Headers.Vary = "Accept-Encoding";
        response.Headers.ETag = $"W/\"{Tag}\"";
        if (asked.IfNoneMatch.Any(held => held.Tag == $"\"{Tag}\""))
        {
            response.StatusCode = StatusCodes.Status304NotModified;
            return Task.CompletedTask;
        }

        var body = _plain;
        if (asked.AcceptEncoding.Any(coding => coding.Value == "gzip" && coding.Quality is not 0))
        {
            (body, response.Headers.ContentEncoding) = (_gzipped, "gzip");
        }

        (response.ContentType, response.ContentLength) = (_contentType, body.Length);
        return HttpMethods.IsHead(httpContext.Request.Method) ? Task.CompletedTask : response.Body.WriteAsync(body).AsTask();
    }
}
