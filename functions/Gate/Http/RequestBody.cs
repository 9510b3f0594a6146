using System.Buffers;
using System.Text;
using System.Text.Unicode;
using Microsoft.AspNetCore.Http;

namespace Tollgate.Gate;

/// <summary>Reads a request's body, within a limit, as UTF-8. It never guesses; files, which declare nothing, go through <see cref="TextDecoder"/>.</summary>
internal static class RequestBody
{
    private static readonly Encoding Utf16 = new UnicodeEncoding(false, false, true);
    private static readonly Encoding Utf16BigEndian = new UnicodeEncoding(true, false, true);
    private static readonly Encoding Utf32 = new UTF32Encoding(false, false, true);
    private static readonly Encoding Utf32BigEndian = new UTF32Encoding(true, false, true);

    /// <exception cref="InputException">The body is too large, compressed, cut short, or in an encoding that it does not declare.</exception>
    public static async Task<byte[]> ReadTextAsync(HttpRequest request, int maxBytes) => ToUtf8(await ReadAsync(request, maxBytes), request.ContentType);

    public static async Task<byte[]> ReadAsync(HttpRequest request, int maxBytes)
    {
        if (request.Headers.ContentEncoding is [{ } coding, ..] && !coding.Equals("identity", StringComparison.OrdinalIgnoreCase))
        {
            throw new InputException(null, "Compressed bodies are not read. Send it without Content-Encoding.", 415);
        }

        var body = new ArrayBufferWriter<byte>((int)Math.Clamp(request.ContentLength ?? 0, 255, 64 * 1024) + 1);
        try
        {
            while (!(request.ContentLength > maxBytes) && body.WrittenCount <= maxBytes)
            {
                var read = await request.Body.ReadAsync(body.GetMemory(), request.HttpContext.RequestAborted);
                if (read == 0)
                {
                    return body.WrittenSpan.ToArray();
                }

                body.Advance(read);
            }
        }
        catch (IOException)
        {
            throw new InputException(null, "The body ended early or came too slowly. Send it again.");
        }

        throw new InputException(null, $"The body is larger than {maxBytes} bytes. Send less, or split it over several calls.", 413);
    }

    public static byte[] ToUtf8(byte[] body, string? contentType)
    {
        // JSON starts with ASCII, so zero bytes give away UTF-16 and UTF-32 even without a byte-order mark.
        var encoding = body switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Utf32,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => Utf32BigEndian,
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Utf16,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Utf16BigEndian,
            _ when Utf8.IsValid(body) => null,
            _ => Declared(contentType) ?? throw NotUtf8(),
        };
        try
        {
            var utf8 = encoding is null ? body : Encoding.UTF8.GetBytes(encoding.GetString(body));
            return utf8.AsSpan().StartsWith("\uFEFF"u8) ? utf8[3..] : utf8;
        }
        catch (DecoderFallbackException)
        {
            throw NotUtf8();
        }
    }

    private static Encoding? Declared(string? contentType) =>
        System.Net.Http.Headers.MediaTypeHeaderValue.TryParse(contentType, out var type) && type.CharSet?.Trim('"') is { Length: > 0 } name
            ? name.Equals("iso-8859-1", StringComparison.OrdinalIgnoreCase)
                ? Encoding.Latin1
                : CodePagesEncodingProvider.Instance.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback)
            : null;

    private static InputException NotUtf8() =>
        new(null, "The body is not valid UTF-8. Save it as UTF-8, or name its encoding, as in Content-Type: application/json; charset=windows-1252.");
}
