using System.CommandLine;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>Builds the HTTP request of <c>tollgate pay</c>. Errors never repeat a header's value or the body, which may be secret.</summary>
internal static class PayRequest
{
    private const int MaxJsonDepth = 256;

    public static Option<string> BodyOption() => new("--body", "-d") { Description = "JSON, or @FILE, or - for standard input." };

    public static Option<string[]> HeaderOption() => new("--header", "-H") { Description = "A header, as \"Name: value\". Repeatable." };

    /// <exception cref="ArgumentException">The method, a header or the body is wrong.</exception>
    public static async Task<HttpRequestMessage> BuildAsync(
        Uri url, string? method, string[] headers, string? body, Func<Stream> openInput, CancellationToken cancellation)
    {
        var request = new HttpRequestMessage(ReadMethod(method ?? (body is null ? "GET" : "POST")), url);
        var fields = headers.Select(ReadHeader).ToList();
        if (body is not null)
        {
            var bytes = await ReadBodyAsync(body, openInput, cancellation);
            var type = fields.Find(field => field.Name.Equals("Content-Type", StringComparison.OrdinalIgnoreCase)).Value;
            var isJson = type is null || (MediaTypeHeaderValue.TryParse(type, out var media) && media.MediaType == "application/json");
            request.Content = new ByteArrayContent(isJson ? CleanJson(bytes) : bytes);
            request.Content.Headers.ContentType = type is null ? new MediaTypeHeaderValue("application/json") : null;
        }

        AddHeaders(request, headers);
        return request;
    }

    /// <summary>A tool's input as UTF-8 JSON. Without a body it is an empty object.</summary>
    /// <exception cref="ArgumentException">The body is wrong.</exception>
    public static async Task<byte[]> ReadInputAsync(string? body, Func<Stream> openInput, CancellationToken cancellation) =>
        CleanJson(await ReadBodyAsync(body ?? "{}", openInput, cancellation));

    /// <summary>The call of an agent's entrypoint.</summary>
    /// <exception cref="ArgumentException">The name or a header is wrong.</exception>
    public static HttpRequestMessage Invoke(Uri agent, string entrypoint, ReadOnlySpan<byte> input, string[] headers)
    {
        var request = new HttpRequestMessage(HttpMethod.Post, Target.Below(agent, $"entrypoints/{Uri.EscapeDataString(Target.ReadName(entrypoint))}/invoke"))
        {
            Content = new ByteArrayContent([.. "{\"input\":"u8, .. input, .. "}"u8]),
        };
        AddHeaders(request, headers);
        request.Content.Headers.ContentType ??= new MediaTypeHeaderValue("application/json");
        return request;
    }

    /// <exception cref="ArgumentException">A header is wrong.</exception>
    public static void AddHeaders(HttpRequestMessage request, string[] headers)
    {
        foreach (var (name, value) in headers.Select(ReadHeader))
        {
            if (!request.Headers.TryAddWithoutValidation(name, value) && request.Content?.Headers.TryAddWithoutValidation(name, value) != true)
            {
                throw new ArgumentException("--header has a name that is not valid, or one that needs --body.");
            }
        }
    }

    private static HttpMethod ReadMethod(string text) =>
        text.Length > 0 && text.All(char.IsAsciiLetter) ? HttpMethod.Parse(text) : throw new ArgumentException("--method must be a word such as GET or POST.");

    private static (string Name, string Value) ReadHeader(string text) =>
        text.Split(':', 2, StringSplitOptions.TrimEntries) is [var name, var value] && !value.AsSpan().ContainsAnyExceptInRange(' ', '~')
            ? (name, value)
            : throw new ArgumentException("--header must be \"Name: value\", on one line and in ASCII.");

    private static async Task<byte[]> ReadBodyAsync(string body, Func<Stream> openInput, CancellationToken cancellation)
    {
        if (body is not ("-" or ['@', _, ..]))
        {
            return Encoding.UTF8.GetBytes(body);
        }

        try
        {
            using var content = new StreamContent(body is "-" or "@-" ? openInput() : File.OpenRead(body[1..]));
            await content.LoadIntoBufferAsync(PayingHandler.MaxBufferedBytes, cancellation);
            return await content.ReadAsByteArrayAsync(cancellation);
        }
        catch (HttpRequestException error) when (error.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded)
        {
            throw new ArgumentException($"--body must be at most {PayingHandler.MaxBufferedBytes >> 20} MB.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or HttpRequestException)
        {
            throw new ArgumentException($"--body cannot be read: {error.Message}");
        }
    }

    // Windows editors and shells save JSON with a byte order mark or as UTF-16, which sellers reject.
    private static byte[] CleanJson(byte[] bytes)
    {
        try
        {
            using var reader = new StreamReader(new MemoryStream(bytes), new UTF8Encoding(false, throwOnInvalidBytes: true), detectEncodingFromByteOrderMarks: true);
            var utf8 = Encoding.UTF8.GetBytes(reader.ReadToEnd());
            JsonDocument.Parse(utf8, new JsonDocumentOptions { MaxDepth = MaxJsonDepth }).Dispose();
            return utf8;
        }
        catch (DecoderFallbackException)
        {
            throw new ArgumentException("--body is not UTF-8. Save it as UTF-8.");
        }
        catch (JsonException error)
        {
            throw new ArgumentException(
                $"--body is not JSON of at most {MaxJsonDepth} levels: see line {error.LineNumber + 1}, byte {error.BytePositionInLine + 1}. "
                + "If the shell removed its quotes, use --body @FILE. For another format, add a Content-Type header.");
        }
    }
}
