using System.Net;
using System.Text;
using AngleSharp.Dom;
using ReverseMarkdown;

namespace Tollgate.Tools;

/// <summary>Writes a page as Markdown. The converter cannot be cancelled, so it is given only plain HTML of a bounded shape.</summary>
internal sealed class PageMarkdown
{
    private const int MaxColumns = 50;

    // Each level of a list or quote is repeated on every line within it.
    private const int MaxNesting = 24;

    private static readonly HashSet<string> Kept =
        ["p", "h1", "h2", "h3", "h4", "h5", "h6", "ul", "ol", "li", "blockquote", "strong", "b", "em", "i", "del", "s", "code", "br", "hr", "table"];

    private static readonly HashSet<string> Emphasis = ["strong", "b", "em", "i", "del", "s", "code"];

    private static readonly HashSet<string> TableParts = ["caption", "thead", "tbody", "tfoot", "tr", "th", "td"];

    private static readonly HashSet<string> Blocks =
        [.. Kept, .. TableParts, "div", "section", "article", "main", "header", "footer", "nav", "aside", "form", "figure", "figcaption", "dl", "dt", "dd", "details", "summary", "address", "center"];

    private readonly StringBuilder _html = new();
    private readonly WebPage _page;
    private readonly Func<IElement, bool> _isClutter;
    private int _cells;
    private bool _hasHeading;
    private bool _isOneLine;

    private PageMarkdown(WebPage page, Func<IElement, bool> isClutter) => (_page, _isClutter) = (page, isClutter);

    /// <summary>Empty for a page that shows nothing, whatever its title.</summary>
    public static string Of(WebPage page, bool mainOnly)
    {
        var body = page.Document.Body ?? page.Document.DocumentElement;
        var (root, isClutter) = mainOnly ? MainContent.Find(page, body) : (body, _ => false);
        var writer = new PageMarkdown(page, isClutter);
        writer.WriteChildren(root, 0, inTable: false);
        var content = Convert(writer._html.ToString());
        return content.Length == 0 || writer._hasHeading || page.Title is null ? content : $"{Convert($"<h1>{WebUtility.HtmlEncode(page.Title)}</h1>")}\n\n{content}";

        // The GitHub flavor keeps HTML where Markdown would lose detail. The default one with fences does not.
        static string Convert(string html) => new Converter(new Config { GithubFlavored = true }).Convert(html).ReplaceLineEndings("\n").Trim();
    }

    /// <summary>Markdown has no place for a table that lays out a page.</summary>
    private bool HoldsData(IElement table)
    {
        if (table.GetAttribute("role") == "presentation" || table.QuerySelector("table, h1, h2, pre") is not null || table.QuerySelectorAll("tr") is not { Length: > 1 } rows)
        {
            return false;
        }

        // Every row is padded to the widest, so a short page could ask for millions of cells.
        var columns = rows.Max(row => row.Children.Sum(SpanOf));
        return columns <= MaxColumns && (_cells += columns * rows.Length) <= WebPage.MaxElements;
    }

    private static bool IsBlock(IElement element) => element.LocalName == "pre" || (Blocks.Contains(element.LocalName) && element.LocalName != "br" && !Emphasis.Contains(element.LocalName));

    private static int SpanOf(IElement cell) => int.TryParse(cell.GetAttribute("colspan"), out var span) ? Math.Clamp(span, 1, MaxColumns) : 1;

    private static string? LanguageOf(IElement pre) =>
        pre.ClassList.Concat(pre.FirstElementChild?.ClassList.AsEnumerable() ?? []).FirstOrDefault(name => name.StartsWith("language-", StringComparison.Ordinal));

    private void WriteChildren(IElement parent, int nesting, bool inTable)
    {
        foreach (var node in parent.ChildNodes)
        {
            _page.Spend();
            if (node is IText text)
            {
                _html.Append(WebUtility.HtmlEncode(text.Data));
            }
            else if (node is IElement element && !MainContent.IsUnseen(element) && !_isClutter(element))
            {
                Write(element, nesting, inTable);
            }
        }
    }

    private void Write(IElement element, int nesting, bool inTable)
    {
        var name = element.LocalName;
        _hasHeading |= name == "h1";
        switch (name)
        {
            case "img":
                // Lazy loaders keep a placeholder in src.
                if ((_page.Resolve(element.GetAttribute("data-src")) ?? _page.Resolve(element.GetAttribute("src"))) is { } source && element.GetAttribute("width") is not ("0" or "1"))
                {
                    _html.Append("<img").Append(Attribute("src", source)).Append(Attribute("alt", element.GetAttribute("alt"))).Append('>');
                }

                break;
            // The converter joins the blocks within a link, a heading, emphasis or a paragraph with nothing between their words.
            case var _ when _isOneLine && IsBlock(element):
                _html.Append(' ');
                WriteChildren(element, nesting, inTable);
                _html.Append(' ');
                break;
            case var _ when !_isOneLine && nesting < MaxNesting && (name == "p" || Emphasis.Contains(name)) && element.Descendants<IElement>().Any(IsBlock):
                Wrap("div");
                break;
            case "br" or "hr":
                _html.Append('<').Append(name).Append('>');
                break;
            case "pre":
                var code = string.Concat(element.Descendants().Select(node => node is IText text ? text.Data : node.NodeName == "BR" ? "\n" : ""));
                _html.Append("<pre><code").Append(Attribute("class", LanguageOf(element))).Append('>').Append(WebUtility.HtmlEncode(code)).Append("</code></pre>");
                break;
            case "a" when _page.Resolve(element.GetAttribute("href")) is { } target:
                if (_page.TextOf(element).Length > 0 || element.QuerySelector("img") is not null)
                {
                    Wrap("a", Attribute("href", target));
                }

                break;
            case "table":
                inTable = nesting < MaxNesting && HoldsData(element);
                Wrap(inTable ? name : "div");
                break;
            case var _ when inTable && TableParts.Contains(name):
                Wrap(name);
                _html.Insert(_html.Length, $"<{name}></{name}>", name is "td" or "th" ? SpanOf(element) - 1 : 0);
                break;
            case var _ when Kept.Contains(name) && nesting < MaxNesting:
                nesting++;
                Wrap(name, name == "ol" ? Attribute("start", element.GetAttribute("start")) : "");
                break;
            case var _ when Blocks.Contains(name):
                Wrap("div");
                break;
            default:
                WriteChildren(element, nesting, inTable);
                break;
        }

        void Wrap(string tag, string attributes = "")
        {
            _html.Append('<').Append(tag).Append(attributes).Append('>');
            var wasOneLine = _isOneLine;
            _isOneLine |= tag is "a" or ['h', _];
            WriteChildren(element, nesting, inTable);
            _isOneLine = wasOneLine;
            _html.Append("</").Append(tag).Append('>');
        }

        static string Attribute(string name, string? value) => value is null ? "" : $" {name}=\"{WebUtility.HtmlEncode(value)}\"";
    }
}
