using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using AngleSharp.Text;

namespace Tollgate.Tools;

/// <summary>Finds a page's encoding in the order that browsers use: byte-order mark, header, markup, and then a guess.</summary>
internal static partial class Charsets
{
    private const int HeadBytes = 64 * 1024;

    static Charsets() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static string Decode(FetchedPage page) => Of(page).GetString(page.Body).TrimStart('\uFEFF');

    public static Encoding Of(FetchedPage page)
    {
        if (Marked(page.Body) is { } marked)
        {
            return marked;
        }

        var head = page.IsHtml || page.MediaType.EndsWith("xml", StringComparison.Ordinal) ? Comment().Replace(Encoding.Latin1.GetString(page.Body, 0, Math.Min(page.Body.Length, HeadBytes)), "") : "";

        // Markup that could be read as ASCII is not in UTF-16, whatever it says.
        var (sent, written) = (Named(InHeader().Match(page.ContentType)), Named(InMarkup().Match(head)) is var named && named is UnicodeEncoding ? Encoding.UTF8 : named);
        var isUtf8 = Utf8.IsValid(page.Body) || IsMostlyUtf8(page.Body);

        // Servers often say UTF-8 of every file.
        return (sent is UTF8Encoding && !isUtf8 ? written : null) ?? sent ?? written ?? (isUtf8 ? Encoding.UTF8 : Customary(Language().Match(head).Groups[1].Value));
    }

    /// <summary>A stray byte must not garble a whole page. Other encodings make far more errors than valid sequences.</summary>
    private static bool IsMostlyUtf8(byte[] body)
    {
        var text = Encoding.UTF8.GetString(body);
        return text.Count(letter => !char.IsAscii(letter)) >= 4 * text.AsSpan().Count('\uFFFD');
    }

    private static Encoding? Marked(byte[] body) => body switch
    {
        [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0xFF, 0xFE, ..] or [(byte)'<', 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, (byte)'<', ..] => Encoding.BigEndianUnicode,
        _ => null,
    };

    private static Encoding? Named(Match match)
    {
        var label = match.Groups[1].Value;
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(label) ?? (TextEncoding.IsSupported(label) ? TextEncoding.Resolve(label) : null);

        // On the web these names stand for their supersets.
        return encoding?.CodePage switch
        {
            20127 or 28591 => Encoding.GetEncoding(1252),
            28599 => Encoding.GetEncoding(1254),
            936 => Encoding.GetEncoding(54936),
            51949 => Encoding.GetEncoding(949),
            _ => encoding,
        };
    }

    private static Encoding Customary(string language) => Encoding.GetEncoding(language.ToLowerInvariant().Split('-') switch
    {
        ["zh", "tw" or "hk" or "hant", ..] => 950,
        ["zh", ..] => 54936,
        ["ja", ..] => 932,
        ["ko", ..] => 949,
        ["th", ..] => 874,
        ["cs" or "sk" or "pl" or "hu" or "hr" or "sl" or "ro", ..] => 1250,
        ["ru" or "uk" or "be" or "bg" or "sr" or "mk", ..] => 1251,
        ["el", ..] => 1253,
        ["tr", ..] => 1254,
        ["he", ..] => 1255,
        ["ar" or "fa", ..] => 1256,
        ["et" or "lv" or "lt", ..] => 1257,
        _ => 1252,
    });

    [GeneratedRegex("""charset\s*=\s*["']?([\w.:-]+)""", RegexOptions.IgnoreCase)]
    private static partial Regex InHeader();

    [GeneratedRegex("""(?:<meta\s[^<>]*charset|^<\?xml\s[^<>]*encoding)\s*=\s*["']?\s*([\w.:-]+)""", RegexOptions.IgnoreCase)]
    private static partial Regex InMarkup();

    [GeneratedRegex("""<html\s[^<>]*lang\s*=\s*["']?([\w-]+)""", RegexOptions.IgnoreCase)]
    private static partial Regex Language();

    [GeneratedRegex("<!--.*?(?:-->|$)", RegexOptions.Singleline)]
    private static partial Regex Comment();
}
