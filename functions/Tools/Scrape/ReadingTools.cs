using AngleSharp.Dom;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>A tool that reads a page as its server sends it, without a browser.</summary>
internal abstract class ReadingTool<TInput, TOutput>(PageFetcher fetcher) : CallerTool<TInput, TOutput>
    where TInput : ReadPageRequest
{
    private const decimal ScanPrice = 0.001m;

    public override int MaxBodyBytes => 64 * 1024;

    public override void Check(TInput input) => fetcher.Check(input.ReadUrl());

    public override decimal? MaxPrice(decimal price) => price > 0 ? price + ScanPrice : null;

    public override decimal PriceFor(TInput input, decimal price) => price > 0 && input.Scan == true ? price + ScanPrice : price;

    protected static async Task<ScanContentResponse?> ScanAsync(TInput input, string text, string format, CancellationToken cancellationToken) =>
        input.Scan == true ? await new ScanContentTool().RunAsync(new() { Text = text, SourceType = "web_page", ContentType = format }, cancellationToken) : null;

    protected async Task<(FetchedPage Page, string Text)> FetchAsync(TInput input, CancellationToken cancellationToken)
    {
        var page = await fetcher.FetchAsync(input.ReadUrl(), cancellationToken);
        var text = page.IsText ? Charsets.Decode(page) : null;
        return text is null || text.AsSpan(0, Math.Min(text.Length, 512)).Contains('\0') ? throw PageFetcher.Failure("The URL gives a file that is not text, such as an image or a PDF. Give a web page.", 422)
            : string.IsNullOrWhiteSpace(text) ? throw PageFetcher.Failure("The site answered with an empty page.", 422)
            : (page, text);
    }
}

internal sealed class FetchHtmlTool(PageFetcher fetcher) : ReadingTool<ReadPageRequest, HtmlResult>(fetcher)
{
    public override string Name => "fetch_html";

    public override string Description => "Fetches a public web page of up to 5 MB and gives its HTML as sent, decoded from any charset. Scripts do not run. A page that cannot be fetched costs nothing.";

    public override decimal Price => 0.002m;

    public override ReadPageRequest Example => new() { Url = "https://example.com" };

    public override async Task<HtmlResult> RunAsync(ReadPageRequest input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        var (page, html) = await FetchAsync(input, cancellationToken);
        return new(page.Url.AbsoluteUri, page.Status, page.MediaType, html, await ScanAsync(input, html, "html", cancellationToken));
    }
}

internal sealed class MarkdownTool(PageFetcher fetcher) : ReadingTool<MarkdownRequest, MarkdownResult>(fetcher)
{
    public override string Name => "markdown";

    public override string Description =>
        "Fetches a public web page and gives its main content as Markdown, with absolute links and without menus or hidden text. Scripts do not run. With scan, it adds a prompt injection verdict.";

    public override decimal Price => 0.004m;

    public override MarkdownRequest Example => new() { Url = "https://example.com" };

    public override async Task<MarkdownResult> RunAsync(MarkdownRequest input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        var (fetched, text) = await FetchAsync(input, cancellationToken);
        var page = fetched.IsHtml ? new WebPage(text, fetched.Url, cancellationToken) : null;
        var markdown = page is null ? text : PageMarkdown.Of(page, input.MainOnly ?? true);
        if (markdown.Length == 0)
        {
            throw PageFetcher.Failure("The page has no text to give. It may need scripts, which do not run here. Try main_only: false, or fetch_html.", 422);
        }

        // The title goes last, so that the offsets of findings are those in the Markdown.
        return new(fetched.Url.AbsoluteUri, page?.Title, markdown, await ScanAsync(input, $"{markdown}\n\n{page?.Title}".TrimEnd(), "markdown", cancellationToken));
    }
}

internal sealed class LinksTool(PageFetcher fetcher) : ReadingTool<ReadPageRequest, LinksResult>(fetcher)
{
    public const int MaxLinks = 5000;

    private const int MaxTextLength = 300;

    public override string Name => "links";

    public override string Description => "Fetches a public web page and lists up to 5,000 of its links in order, each once, as an absolute URL with its text. Scripts do not run.";

    public override decimal Price => 0.002m;

    public override ReadPageRequest Example => new() { Url = "https://example.com" };

    public override async Task<LinksResult> RunAsync(ReadPageRequest input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        var (fetched, html) = await FetchAsync(input, cancellationToken);
        var page = new WebPage(html, fetched.Url, cancellationToken);
        var (found, truncated) = (new OrderedDictionary<string, string>(), false);
        foreach (var anchor in page.Elements.Where(element => element.LocalName is "a" or "area"))
        {
            // A picture often links to a page just before its headline does.
            if (page.Resolve(anchor.GetAttribute("href")) is not { } url || found.GetValueOrDefault(url) is { Length: > 0 })
            {
                continue;
            }

            truncated = found.Count == MaxLinks && !found.ContainsKey(url);
            if (truncated)
            {
                break;
            }

            found[url] = string.Concat(LabelOf(page, anchor).EnumerateRunes().Take(MaxTextLength));
        }

        var listed = string.Join('\n', found.Select(link => $"[{link.Value}]({link.Key})"));
        return new(fetched.Url.AbsoluteUri, [.. found.Select(link => new PageLink(link.Key, link.Value))], truncated, await ScanAsync(input, listed, "markdown", cancellationToken));
    }

    private static string LabelOf(WebPage page, IElement anchor) => page.TextOf(anchor) is { Length: > 0 } text
        ? text
        : (anchor.GetAttribute("aria-label") ?? (anchor.QuerySelector("img") ?? anchor).GetAttribute("alt") ?? anchor.GetAttribute("title") ?? "").Trim();
}
