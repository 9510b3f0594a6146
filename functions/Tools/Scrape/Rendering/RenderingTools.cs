using System.Text.Json;
using PuppeteerSharp;
using PuppeteerSharp.Media;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>A tool that answers with a file made from a page in the browser.</summary>
internal abstract class RenderingTool<TInput>(AddressGuard guard, PageRenderer renderer, string contentType) : Tool<TInput, ToolReply<byte[]>>
    where TInput : PageRequest
{
    public sealed override decimal Price => 0.009m;

    public sealed override bool IsAvailable => renderer.IsAvailable;

    public sealed override TimeSpan Timeout => TimeSpan.FromSeconds(60);

    public sealed override int MaxBodyBytes => 64 * 1024;

    public sealed override void Check(TInput input) => guard.Check(input.ReadUrl());

    public sealed override Task<ToolReply<byte[]>> RunAsync(TInput input, CancellationToken cancellationToken) =>
        renderer.RenderAsync(input.ReadUrl(), page => CaptureAsync(page, input), contentType, cancellationToken);

    protected abstract Task<byte[]> CaptureAsync(IPage page, TInput input);
}

internal sealed class ScreenshotTool(AddressGuard guard, PageRenderer renderer) : RenderingTool<ScreenshotRequest>(guard, renderer, "image/png")
{
    public const int MaxHeight = 10_000;

    public override string Name => "screenshot";

    public override string Description => "Opens a public web page in a browser and gives a PNG of it, 1,280 pixels wide: the first 800 pixels, or with full_page up to 10,000.";

    public override ScreenshotRequest Example => new() { Url = "https://example.com" };

    // Not Puppeteer's own call, which has no limit on height and makes all pages wait for one that hangs.
    protected override async Task<byte[]> CaptureAsync(IPage page, ScreenshotRequest input)
    {
        var height = (double)PageRenderer.Height;
        if ((input.FullPage ?? input.CamelFullPage) == true)
        {
            var layout = await page.Client.SendAsync<JsonElement>("Page.getLayoutMetrics");
            height = Math.Clamp(layout.GetProperty("cssContentSize").GetProperty("height").GetDouble(), height, MaxHeight);
        }

        var shot = await page.Client.SendAsync<JsonElement>(
            "Page.captureScreenshot", new { format = "png", captureBeyondViewport = true, clip = new { x = 0, y = 0, width = PageRenderer.Width, height, scale = 1 } });
        return shot.GetProperty("data").GetBytesFromBase64();
    }
}

internal sealed class PdfTool(AddressGuard guard, PageRenderer renderer) : RenderingTool<PageRequest>(guard, renderer, "application/pdf")
{
    public override string Name => "pdf";

    public override string Description => "Opens a public web page in a browser and prints it as a PDF of up to 50 A4 pages, with backgrounds.";

    public override PageRequest Example => new() { Url = "https://example.com" };

    protected override Task<byte[]> CaptureAsync(IPage page, PageRequest input) => page.PdfDataAsync(new PdfOptions
    {
        Format = PaperFormat.A4,
        PrintBackground = true,
        PageRanges = "1-50",
        MarginOptions = new MarginOptions { Top = "1cm", Bottom = "1cm", Left = "1cm", Right = "1cm" },
    });
}
