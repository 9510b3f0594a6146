using System.Buffers.Text;
using System.Security.Cryptography;

namespace Tollgate.Tools;

/// <summary>An image whose type was read from its first bytes, whatever its sender called it.</summary>
internal sealed record ImageFile(byte[] Bytes, string Format)
{
    public string MediaType => $"image/{Format}";

    /// <summary>Reads base64 in either alphabet, wrapped or not, or a data URL. Null unless it holds a known kind of image.</summary>
    public static ImageFile? FromBase64(string text)
    {
        var digits = (IsDataUrl(text) ? text[(text.IndexOf(',', StringComparison.Ordinal) + 1)..] : text).Replace('+', '-').Replace('/', '_');
        return Base64Url.IsValid(digits) && Base64Url.DecodeFromChars(digits) is var bytes && FormatOf(bytes) is { } format ? new ImageFile(bytes, format) : null;
    }

    /// <summary>What stands for a file in a signed output.</summary>
    public static ModelOutput OutputOf(byte[] sha256) => new($"sha256:{Convert.ToHexStringLower(sha256)}", null, null);

    public ModelOutput ToOutput() => OutputOf(SHA256.HashData(Bytes));

    public static bool IsDataUrl(string text) => text.StartsWith("data:", StringComparison.OrdinalIgnoreCase);

    private static string? FormatOf(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0x89, .. var rest] when rest.StartsWith("PNG\r\n"u8) => "png",
        [0xff, 0xd8, 0xff, ..] => "jpeg",
        { Length: > 12 } when bytes.StartsWith("RIFF"u8) && bytes[8..].StartsWith("WEBP"u8) => "webp",
        _ => bytes.StartsWith("GIF8"u8) ? "gif" : null,
    };
}
