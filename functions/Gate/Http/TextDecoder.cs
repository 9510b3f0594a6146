using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace Tollgate.Gate;

/// <summary>Text, and what to tell the user if its encoding was a guess.</summary>
internal sealed record DecodedText(string Text, string? Doubt = null);

/// <summary>Reads text as editors and shells save it.</summary>
internal static partial class TextDecoder
{
    private const int DeclarationBytes = 1024;

    // UTF-32 goes first, since its little-endian mark starts with UTF-16's.
    private static readonly Encoding[] Wide = [Encoding.UTF32, new UTF32Encoding(bigEndian: true, byteOrderMark: true), Encoding.Unicode, Encoding.BigEndianUnicode];

    /// <summary>Null for an unknown name.</summary>
    public static Encoding? Named(string name)
    {
        name = name.Trim().ToLowerInvariant() switch { "utf8" => "utf-8", "latin-1" => "latin1", ['c', 'p', '1', '2', '5', var last] => $"windows-125{last}", var other => other };
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    /// <exception cref="InvalidDataException">The bytes are not text.</exception>
    public static DecodedText Decode(byte[] bytes, Encoding? given)
    {
        var known = Evident(bytes, given);
        var decoded = known is null ? DecodeNarrow(bytes) : new DecodedText(known.GetString(bytes).TrimStart('\uFEFF'));
        return decoded.Text.StartsWith("%PDF-", StringComparison.Ordinal) || !IsText(decoded.Text)
            ? throw new InvalidDataException("It is binary, not text, and was not scanned. Unpack it or extract its text. If it is text, name its --encoding.")
            : decoded;
    }

    /// <summary>The encoding that the start of a text shows, by a byte-order mark or else by its zero bytes. Only a mark overrules <paramref name="given"/>.</summary>
    public static Encoding? Evident(byte[] start, Encoding? given) =>
        Wide.Append(Encoding.UTF8).FirstOrDefault(encoding => start.AsSpan().StartsWith(encoding.Preamble)) ?? given ?? UnmarkedWide(start);

    /// <summary>Logs hold colour codes and the odd stray byte. A tenth of compressed data is control characters.</summary>
    public static bool IsText(string text) =>
        text.Count(character => character is < '\a' or (> '\r' and < ' ' and not '\e')) <= 1 + (text.Length / 50);

    /// <summary>Spaces, digits and line ends leave zero bytes in UTF-16 and UTF-32. The right reading turns them back into ASCII.</summary>
    private static Encoding? UnmarkedWide(byte[] bytes)
    {
        var zeros = bytes.AsSpan().Count((byte)0);
        if (zeros <= bytes.Length / 200)
        {
            return null;
        }

        // Narrow text with a few zeros also reads as UTF-16, as Chinese nonsense in which nothing would be found.
        var mayBeNarrow = IsText(Encoding.Latin1.GetString(bytes).Replace("\0", ""));
        return Wide.FirstOrDefault(encoding =>
            encoding.GetString(bytes) is var text && IsText(text) && text.AsSpan().Count('\uFFFD') <= 1 && text.AsSpan().Count('\0') <= zeros / 10
            && text.Count(char.IsAscii) * (encoding.GetByteCount(" ") - 1) > zeros / 2
            && (!mayBeNarrow || AsciiRow().IsMatch(text)));
    }

    private static DecodedText DecodeNarrow(byte[] bytes)
    {
        var utf8 = Encoding.UTF8.GetString(bytes);
        if (Utf8.IsValid(bytes))
        {
            return new DecodedText(utf8);
        }

        var declaration = Declaration().Match(Encoding.Latin1.GetString(bytes, 0, Math.Min(bytes.Length, DeclarationBytes)));
        if (declaration.Success && Named(declaration.Groups[1].Value) is { } declared and not (UTF8Encoding or UnicodeEncoding or UTF32Encoding))
        {
            return new DecodedText(declared.GetString(bytes));
        }

        return utf8.AsSpan().Count('\uFFFD') * 4 <= utf8.Count(character => !char.IsAscii(character))
            ? new DecodedText(utf8, "Some bytes are not UTF-8, and were replaced.")
            : new DecodedText(Named("windows-1252")!.GetString(bytes), "It is not UTF-8, and was read as Windows-1252. If that is wrong, name its --encoding.");
    }

    [GeneratedRegex("[\t-~]{4}")]
    private static partial Regex AsciiRow();

    // As in HTML, XML, mail and Python.
    [GeneratedRegex("""(?:charset|coding)[:=] ?["']?([\w-]{3,20})""", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Declaration();
}
