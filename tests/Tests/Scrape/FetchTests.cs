using System.IO.Compression;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Tools;

namespace Tollgate.Tests.Scrape;

public sealed class FetchTests : WebTest
{
    [Fact]
    public async Task A_page_is_decoded_by_its_mark_header_markup_or_looks()
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        (string Encoding, bool Mark, string Charset, string Html)[] cases =
        [
            ("shift_jis", false, "Shift_JIS", "<p>日本語"), ("windows-1252", false, "\"ISO-8859-1\"", "<p>“café” €5"), ("gb18030", false, "gb2312", "<p>镕𠀀"),
            ("koi8-r", false, "koi8-r", "<meta charset=utf-8><p>Привет"), ("utf-8", true, "windows-1252", "<p>Zürich"), ("utf-16", true, null, "<p>Zürich"), ("utf-16BE", true, "utf-8", "<p>Zürich"),
            ("euc-kr", false, null, "<!-- <meta charset=utf-8> --><META CHARSET='euc-kr'><p>한국어"), ("iso-8859-2", false, "utf-8", "<meta http-equiv=Content-Type content=\"text/html; charset=latin2\"><p>Łódź"),
            ("iso-8859-7", false, null, "<?xml version=\"1.0\" encoding=\"ISO-8859-7\"?><p>Αθήνα"), ("utf-8", false, null, "<meta charset=utf-16><p>Zürich"),
            ("utf-8", false, "nonsense", "<p>Zürich 🙂"), ("windows-1252", false, null, "<p>Zürich – €5"), ("windows-1251", false, null, "<html lang=ru-RU><p>Привет"),
        ];
        foreach (var (name, mark, charset, html) in cases)
        {
            var encoding = Encoding.GetEncoding(name);
            var url = Web.Serve([.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(html)], charset is null ? "text/html" : $"text/html; charset={charset}");
            Assert.Equal(html, (await HtmlAsync(url)).Html);
        }

        Assert.Equal("Łódź \uFFFD", (await HtmlAsync(Web.Serve([.. "Łódź "u8, 0xA0], "text/html"))).Html);
    }

    [Fact]
    public async Task Each_compression_is_inflated_as_far_as_the_limit()
    {
        (string, Func<Stream, Stream>)[] codecs =
        [
            ("gzip", output => new GZipStream(output, CompressionLevel.Fastest)), ("br", output => new BrotliStream(output, CompressionLevel.Fastest)),
            ("deflate", output => new ZLibStream(output, CompressionLevel.Fastest)), ("deflate", output => new DeflateStream(output, CompressionLevel.Fastest)),
        ];
        foreach (var (name, open) in codecs)
        {
            Assert.Equal("<p>Zürich", (await HtmlAsync(Packed("<p>Zürich"u8.ToArray()))).Html);
            Assert.Contains("larger than 5 MB", (await FailureAsync(Packed(new byte[PageFetcher.MaxBytes + 1]))).Message);
            Assert.Equal("PAGE_NOT_FETCHED", (await FailureAsync(Web.Serve([.. Enumerable.Repeat<byte>(0xff, 64)], "text/html", name))).Code);

            string Packed(byte[] body)
            {
                using var packed = new MemoryStream();
                using (var stream = open(packed))
                {
                    stream.Write(body);
                }

                return Web.Serve(packed.ToArray(), "text/html", name);
            }
        }
    }

    [Fact]
    public async Task Redirects_are_followed_ten_times_with_cookies_that_no_other_call_sees()
    {
        var page = Web.Serve(context => context.Request.Cookies.ContainsKey("seen")
            ? context.Response.WriteAsync("again")
            : Task.Run(() => (context.Response.StatusCode, context.Response.Headers.SetCookie, context.Response.Headers.Location) = (307, "seen=1", context.Request.Path.Value)));
        var far = Enumerable.Range(0, PageFetcher.MaxRedirects - 1).Aggregate(page, (next, _) => Web.Redirect(next));

        var found = await HtmlAsync($" {far}\n");

        Assert.Equal((page, "again"), (found.Url, found.Html));
        Assert.Contains("more than 10 times", (await FailureAsync(Web.Redirect(far))).Message);
    }

    [Fact]
    public async Task A_page_that_stalls_is_given_up()
    {
        var clock = new FakeTimeProvider();
        using var fetcher = Web.Fetcher(time: clock);
        var url = Web.Serve(async context =>
        {
            await context.Response.WriteAsync("<p>");
            await Task.Delay(Timeout.Infinite, context.RequestAborted);
        });

        var fetch = fetcher.FetchAsync(new(url), default);
        await Eventually.TrueAsync(() => Task.FromResult(!Web.Asked.IsEmpty));
        clock.Advance(PageFetcher.Timeout);

        Assert.Equal(504, (await Assert.ThrowsAsync<ToolException>(() => fetch)).Status);
    }
}
