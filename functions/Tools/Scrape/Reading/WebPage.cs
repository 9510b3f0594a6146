using System.Text;
using AngleSharp.Dom;
using AngleSharp.Html.Dom;
using AngleSharp.Html.Parser;
using AngleSharp.Html.Parser.Tokens.Struct;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>A parsed page, and the budget for working on it. Use it on the thread that made it, since memory is counted by thread.</summary>
internal sealed class WebPage
{
    public const int MaxDepth = 256;
    public const int MaxElements = 100_000;
    public const int MaxAttributes = 256;

    private const long MaxAllocatedBytes = 400L * 1024 * 1024;

    private static readonly HashSet<string> Unseen = ["script", "style", "template", "noscript"];
    private static readonly HashSet<string> Inline = ["a", "abbr", "b", "bdi", "cite", "code", "em", "font", "i", "mark", "q", "s", "small", "span", "strong", "sub", "sup", "time", "u", "wbr"];

    private readonly long _allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
    private readonly CancellationToken _cancellation;
    private readonly Uri _base;

    /// <exception cref="ToolException">It is beyond a limit.</exception>
    public WebPage(string html, Uri url, CancellationToken cancellationToken)
    {
        (Url, _cancellation) = (url, cancellationToken);
        var (count, last) = (0, (IElement?)null);

        // Checked while parsing, whose own cost grows with the square of depth and of a tag's attributes.
        Document = new HtmlParser(new HtmlParserOptions
        {
            OnToken = (_, _) => Spend(),
            OnCreated = (element, _) =>
            {
                CheckShape(++count, last);
                last = element;
            },
            ShouldEmitAttribute = (ref StructHtmlToken token, ReadOnlyMemory<char> _) => token.Attributes.Count < MaxAttributes ? true : throw TooComplex($"has a tag with more than {MaxAttributes} attributes"),
        }).ParseDocument(html);

        // Mending misnested tags moves and copies elements, so the finished tree is measured too.
        var elements = new List<IElement>();
        var waiting = new Stack<IElement>([Document.DocumentElement]);
        while (waiting.TryPop(out var element))
        {
            elements.Add(element);
            CheckShape(elements.Count, element);
            foreach (var child in element.ChildNodes.OfType<IElement>().Reverse())
            {
                waiting.Push(child);
            }
        }

        Elements = elements;
        Title = elements.OfType<IHtmlTitleElement>().Select(TextOf).FirstOrDefault() is { Length: > 0 } title ? title : null;
        _base = Uri.TryCreate(url, Document.QuerySelector("base[href]")?.GetAttribute("href"), out var stated) && stated.Scheme is "http" or "https" ? stated : url;
    }

    public Uri Url { get; }

    public IHtmlDocument Document { get; }

    /// <summary>Every element as parsed, in document order.</summary>
    public IReadOnlyList<IElement> Elements { get; }

    public string? Title { get; }

    /// <summary>Call it in every loop whose length the page decides.</summary>
    public void Spend()
    {
        _cancellation.ThrowIfCancellationRequested();
        if (GC.GetAllocatedBytesForCurrentThread() - _allocatedBefore > MaxAllocatedBytes)
        {
            throw TooComplex("takes too much memory to read");
        }
    }

    /// <summary>An absolute URL; null for none, or for one that is no place to go, such as <c>javascript:</c>.</summary>
    public string? Resolve(string? reference)
    {
        Spend();
        return reference is not null && Uri.TryCreate(_base, reference.Trim().Replace("\n", "").Replace("\r", "").Replace("\t", ""), out var url)
            && url.Scheme is "http" or "https" or "mailto" or "tel" or "ftp" && url.AbsoluteUri.Length <= AddressGuard.MaxUrlLength ? url.AbsoluteUri : null;
    }

    /// <summary>The words of an element on one line.</summary>
    public string TextOf(IElement element)
    {
        Spend();
        return string.Join(' ', Append(new StringBuilder(), element).ToString().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
    }

    private static StringBuilder Append(StringBuilder text, IElement parent)
    {
        foreach (var node in parent.ChildNodes)
        {
            if (node is IElement child && !Unseen.Contains(child.LocalName))
            {
                var gap = Inline.Contains(child.LocalName) ? "" : " ";
                Append(text.Append(gap), child).Append(gap);
            }
            else if (node is IText run)
            {
                text.Append(run.Data);
            }
        }

        return text;
    }

    private static void CheckShape(int count, INode? node)
    {
        for (var depth = 0; node is not null; node = node.Parent)
        {
            if (depth++ > MaxDepth)
            {
                throw TooComplex($"nests elements more than {MaxDepth} deep");
            }
        }

        if (count > MaxElements)
        {
            throw TooComplex("has more than 100,000 elements");
        }
    }

    private static ToolException TooComplex(string cause) => new($"The page {cause}. fetch_html gives it unparsed.") { Field = "url", Code = "PAGE_TOO_COMPLEX" };
}
