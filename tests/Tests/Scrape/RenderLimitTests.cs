using System.Buffers.Binary;
using Microsoft.Extensions.Time.Testing;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Tools;

namespace Tollgate.Tests.Scrape;

[Collection(nameof(ScrapeShop))]
public sealed class RenderLimitTests(ScrapeShop fixture)
{
    private TestWeb Web => fixture.Web;

    [Fact]
    public async Task A_call_that_finds_no_seat_in_the_browser_is_told_to_come_back()
    {
        var (clock, settings, release, seated) = (new FakeTimeProvider(), fixture.Shop.Get<ScrapeSettings>(), new TaskCompletionSource<byte[]>(), 0);
        using var renderer = new PageRenderer(settings, fixture.Shop.Get<PageFetcher>(), fixture.Shop.Get<BrowserLink>(), clock);
        var url = new Uri(Web.Serve("<p>Fine"));
        var holders = Enumerable.Range(0, settings.MaxPages).Select(_ => RenderAsync()).ToList();
        await Eventually.TrueAsync(() => Task.FromResult(Volatile.Read(ref seated) == settings.MaxPages));

        var late = RenderAsync();
        await Eventually.TrueAsync(() =>
        {
            clock.Advance(PageRenderer.QueueTimeout);
            return Task.FromResult(late.IsCompleted);
        });
        release.SetResult([1]);
        await Task.WhenAll(holders);

        var refusal = await Assert.ThrowsAsync<ToolException>(() => late);
        Assert.Equal((429, "BROWSER_BUSY", settings.MaxPages), (refusal.Status, refusal.Code, seated));

        Task<ToolReply<byte[]>> RenderAsync() => renderer.RenderAsync(
            url,
            _ =>
            {
                Interlocked.Increment(ref seated);
                return release.Task;
            },
            "image/png",
            default);
    }

    [Fact]
    public async Task A_page_is_shown_without_the_parts_beyond_its_requests()
    {
        var part = Web.Serve("x", type: "image/png");

        Assert.Equal(RequestRelay.MaxRequests, await AskedAsync(part, RequestRelay.MaxRequests + 5));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Parts_that_are_thrown_away_count_toward_a_render_s_bytes(bool cutShort)
    {
        var body = new byte[PageFetcher.MaxBytes + (cutShort ? 0 : 1)];
        var part = Web.Serve(context =>
        {
            context.Response.ContentLength = PageFetcher.MaxBytes + 1;
            return context.Response.Body.WriteAsync(body).AsTask();
        });
        const int Fitting = (int)(RequestRelay.MaxBytes / PageFetcher.MaxBytes);

        // Those already under way when the limit is reached still finish.
        Assert.InRange(await AskedAsync(part, 30), Fitting, Fitting + RequestRelay.MaxAtOnce + 1);
    }

    [Fact]
    public async Task The_whole_page_is_asked_for_in_Python_s_spelling_too()
    {
        var (account, url) = (await fixture.Shop.NewAccountAsync(TestChain.OneDollar), Web.Serve("<!doctype html><body style='margin:0;height:1500px'>Long"));
        using var http = new HttpClient();

        using var reply = await http.SendAsync(fixture.Shop.Request("/v1/scrape/screenshot", $$"""{"url":"{{url}}","full_page":true}""", account.Bearer));

        var png = await reply.Content.ReadAsByteArrayAsync();
        Assert.Equal(1500, BinaryPrimitives.ReadInt32BigEndian(png.AsSpan(20)));
    }

    /// <summary>Renders a page that shows a picture many times, and counts how often the site was asked for it.</summary>
    private async Task<int> AskedAsync(string picture, int times)
    {
        // A clock that stands still, so that a slow machine does not reach the limit on time first.
        using var renderer = new PageRenderer(fixture.Shop.Get<ScrapeSettings>(), fixture.Shop.Get<PageFetcher>(), fixture.Shop.Get<BrowserLink>(), new FakeTimeProvider());
        var url = Web.Serve("<link rel=icon href=data:,>" + string.Concat(Enumerable.Range(0, times).Select(index => $"<img src={picture}?{index}>")));
        await renderer.RenderAsync(new(url), _ => Task.FromResult<byte[]>([1]), "image/png", default);
        return Web.Asked.Count(picture.EndsWith);
    }
}
