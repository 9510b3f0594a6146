using System.Text;
using System.Text.RegularExpressions;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>A file of any size as text. Bytes that cannot be read become a mark, so that the error can name their row and column.</summary>
internal sealed partial class FileText
{
    private const int HeadBytes = 64 * 1024;
    private const char Unreadable = '\uFFFF';
    private const string NameIt = "Save the file as UTF-8, or name its encoding, as in encoding=windows-1251 or --encoding windows-1251.";

    private readonly Stream _content;
    private readonly Encoding _encoding;
    private readonly int _start;
    private readonly bool _isAssumed;

    public FileText(Stream content, string? encodingName, ImportNotes notes)
    {
        CheckSize(content);
        var head = HeadOf(_content = content);
        var named = encodingName is null ? null : TextDecoder.Named(encodingName) ?? throw new InputException("encoding", "encoding is not known. Use a name such as utf-8, windows-1252 or shift_jis.");
        var encoding = TextDecoder.Evident(head, named is UnicodeEncoding or UTF32Encoding ? named : null);
        if (encoding is null)
        {
            // HTTP clients claim UTF-8 or Latin-1 for any file, so the bytes are asked first. Latin-1 is part of Windows-1252.
            var (good, bad) = CountUtf8();
            var legacy = named is null or UTF8Encoding or ASCIIEncoding ? null : named;
            _isAssumed = legacy is null && bad > good;
            encoding = bad == 0 || (legacy is null && !_isAssumed) ? Encoding.UTF8 : legacy is null or { CodePage: 28591 } ? TextDecoder.Named("windows-1252")! : legacy;
        }

        _start = head.AsSpan().StartsWith(encoding.Preamble) ? encoding.Preamble.Length : 0;
        _encoding = Marking(encoding);
        Head = _encoding.GetString(head.AsSpan(_start));
        if (head is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] || !TextDecoder.IsText(Head))
        {
            throw new InputException(null, "The file is a workbook, an archive or other binary data. Save it as CSV or JSON.", 415);
        }

        if (_isAssumed)
        {
            notes.Say("The file is not UTF-8, and was read as Windows-1252. If accents are wrong, import it again and name its encoding.");
        }
    }

    /// <summary>The start of the text.</summary>
    public string Head { get; }

    public static void CheckSize(Stream content)
    {
        if (content.Length > LeadFile.MaxBytes)
        {
            throw new InputException(null, "The file is larger than 2 GB. Leave out the columns that are not imported.", 413);
        }
    }

    public static byte[] HeadOf(Stream content)
    {
        var head = new byte[Math.Min(content.Length, HeadBytes)];
        content.Position = 0;
        content.ReadExactly(head);
        return head;
    }

    public StreamReader Open() => Open(_encoding);

    public Stream OpenAsUtf8()
    {
        _content.Position = _start;
        return Encoding.CreateTranscodingStream(_content, _encoding, Encoding.UTF8, leaveOpen: true);
    }

    /// <summary>What is wrong with how a cell was decoded, if anything.</summary>
    public string? ProblemWith(string cell) =>
        cell.Contains(Unreadable) ? $"it has bytes that are not {_encoding.WebName}. {NameIt}"
        : _isAssumed && NotWestern().IsMatch(cell) ? $"the file is not UTF-8, and {Place.Quote(cell)} does not look like Windows-1252 either. {NameIt}"
        : null;

    private static Encoding Marking(Encoding encoding)
    {
        var copy = (Encoding)encoding.Clone();
        copy.DecoderFallback = new DecoderReplacementFallback(Unreadable.ToString());
        return copy;
    }

    // What other code pages turn into: controls and rare signs, runs of accented letters, UTF-8's pairs, and capitals or signs inside a word.
    [GeneratedRegex(@"[\u0080-\u009Fƒ‚ˆ˜¤¦¨¬¯¸]|[À-ÿ]{4}|[ÂÃ][¡-¿]|\p{Ll}[À-ÖØ-ÞŽŸŠŒ]|\p{L}[„†‡‰‹›¡-¬°-³¶¹¼-¿]\p{L}|[£¥³¹]\p{Ll}|\p{L}{2}[³¹]")]
    private static partial Regex NotWestern();

    private StreamReader Open(Encoding encoding)
    {
        _content.Position = _start;
        return new StreamReader(_content, encoding, detectEncodingFromByteOrderMarks: false, HeadBytes, leaveOpen: true);
    }

    /// <summary>How many characters beyond ASCII are valid UTF-8, and how many are not.</summary>
    private (long Good, long Bad) CountUtf8()
    {
        using var reader = Open(Marking(Encoding.UTF8));
        var (buffer, good, bad) = (new char[HeadBytes], 0L, 0L);
        while (reader.Read(buffer) is > 0 and var read)
        {
            foreach (var c in buffer.AsSpan(0, read))
            {
                bad += c == Unreadable ? 1 : 0;
                good += c is > '\x7F' and not Unreadable ? 1 : 0;
            }
        }

        return (good, bad);
    }
}
