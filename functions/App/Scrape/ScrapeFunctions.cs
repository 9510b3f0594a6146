using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

internal sealed class ScrapeFunctions(PaymentGate gate)
{
    [Function(nameof(ScrapeHtml))]
    public Task<IResult> ScrapeHtml([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/scrape/fetch_html")] HttpRequest request) =>
        gate.HandleAsync<FetchHtmlTool>(request);

    [Function(nameof(ScrapeMarkdown))]
    public Task<IResult> ScrapeMarkdown([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/scrape/markdown")] HttpRequest request) =>
        gate.HandleAsync<MarkdownTool>(request);

    [Function(nameof(ScrapeLinks))]
    public Task<IResult> ScrapeLinks([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/scrape/links")] HttpRequest request) =>
        gate.HandleAsync<LinksTool>(request);

    [Function(nameof(ScrapeExtract))]
    public Task<IResult> ScrapeExtract([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/scrape/extract")] HttpRequest request) =>
        gate.HandleAsync<ExtractTool>(request);

    [Function(nameof(ScrapeScreenshot))]
    public Task<IResult> ScrapeScreenshot([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/scrape/screenshot")] HttpRequest request) =>
        gate.HandleAsync<ScreenshotTool>(request);

    [Function(nameof(ScrapePdf))]
    public Task<IResult> ScrapePdf([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/scrape/pdf")] HttpRequest request) =>
        gate.HandleAsync<PdfTool>(request);
}
