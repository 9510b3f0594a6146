using System.Text.Json.Nodes;
using CsCheck;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.Tests.Scrape;

public sealed class ReadingTests : WebTest
{
    [Fact]
    public async Task Markdown_holds_the_main_content_with_absolute_links()
    {
        var (article, old) = (await MarkdownAsync(SamplePages.Article), await MarkdownAsync(SamplePages.OldSite));

        Assert.Equal(SamplePages.ArticleMarkdown, article.Replace('\u00a0', ' '));
        Assert.Equal("# Rowing club\n\n**Regatta results**\n\nThe eight won by a length.  \nPhotos are [here](http://site.test/pics/Day%20One.htm).\n\nSubs are due £20", old);
        var whole = await MarkdownAsync(SamplePages.Article, mainOnly: false);
        Assert.Equal((true, false), (whole.Contains("Popular this week"), whole.Contains("Hidden words")));
    }

    [Theory]
    [InlineData("<a href=/a><h2>Title</h2><p>Lead</p><div>One</div><div>Two</div></a>", "[Title Lead One Two](http://site.test/a)")]
    [InlineData("<h2><div>One</div><div>Two</div></h2>", "## One Two")]
    [InlineData("<b><p>One</p><p><i>Two</i></p></b>", "One\n\n*Two*")]
    [InlineData("<p>Intro<table><tr><td>a<td>b<tr><td>1<td>2</table>", "Intro\n\n| a | b |\n| --- | --- |\n| 1 | 2 |")]
    public void Blocks_within_a_line_keep_their_words_apart(string html, string expected) => Assert.Equal(expected, PageMarkdown.Of(Parse(html), mainOnly: true));

    [Fact]
    public async Task Links_follow_the_base_and_are_listed_once()
    {
        var tool = new LinksTool(Fetcher);

        var found = await tool.RunAsync(new() { Url = Web.Serve(SamplePages.Article) }, default);
        var many = await tool.RunAsync(new() { Url = Web.Serve(string.Concat(Enumerable.Range(0, LinksTool.MaxLinks + 1).Select(index => $"<a href={index}>a</a>"))) }, default);

        Assert.Equal(
            [
                new("http://site.test/notes/2026/#top", "Skip"), new("http://site.test/", "Harbour Notes"), new("http://site.test/notes/2026/moon.html?a=1&b=2", "the moon"),
                new("http://site.test/notes/2026/#steps", "¶"), new("http://cdn.test/share", "Share"), new PageLink("mailto:desk@site.test", "Write"),
            ],
            found.Links);
        Assert.Equal((false, true, LinksTool.MaxLinks), (found.Truncated, many.Truncated, many.Links.Count));
    }

    [Fact]
    public async Task A_page_that_is_too_costly_to_parse_is_refused()
    {
        var attributes = string.Concat(Enumerable.Range(0, 20_000).Select(index => $" a{index}"));
        (string, string)[] cases =
        [
            (Many("<div>", 20_000), "deep"), (Many("<template>", 20_000), "deep"), (Many("<svg>", 20_000), "deep"), (Many("<table><td>", 20_000), "deep"), (Many("<b><div></b>", 20_000), "deep"),
            (Many("<br>", WebPage.MaxElements), "elements"), ($"<p{attributes}>", "attributes"), ($"<p></p{attributes}>", "attributes"),
        ];
        foreach (var (html, cause) in cases)
        {
            Assert.Contains(cause, (await Assert.ThrowsAsync<ToolException>(() => MarkdownAsync(html))).Message);
        }

        Assert.DoesNotContain('|', await MarkdownAsync("<table>" + Many("<tr><td colspan=50>x", 2001)));
        Assert.EndsWith("> deep", await MarkdownAsync(Many("<blockquote>", WebPage.MaxDepth - 5) + "deep"));
    }

    [Fact]
    public void Selectors_match_as_the_library_does_but_never_backtrack()
    {
        var html = OneOf("<div>", "<div class=x>", "</div>", "<p>", "<p class=x>", "</p>").Array[40].Select(string.Concat);
        var compound = OneOf("div", "p", ".x", "*", "p:not(.x, div)", ":nth-child(2n + 1)", "[class='x']");
        var selector = Gen.Select(compound, Gen.Select(OneOf(" ", ">", " + ", " ~ ", ", "), compound, (joint, next) => joint + next).Array[0, 3], (first, rest) => first + string.Concat(rest));
        Gen.Select(html, selector).Sample(
            (markup, css) =>
            {
                var page = Parse(markup);
                Assert.Equal(page.Document.QuerySelectorAll(css).Select(Place), BoundedSelector.Parse(css).Select(page, page.Document.DocumentElement).Select(Place));

                int Place(AngleSharp.Dom.IElement element) => page.Elements.ToList().IndexOf(element);
            },
            seed: "0N0XIzNsQ0O2",
            iter: 300,
            threads: 1);

        var deep = Parse(Many("<div>", 200));
        Assert.Empty(BoundedSelector.Parse("p" + Many(" div", BoundedSelector.MaxSteps - 1)).Select(deep, deep.Document.DocumentElement));
        Assert.All(["", "a >", "a > > b", "a[", "div:has(p)", ":not(a b)", ":is(:is(a))", "p:contains(a)", "p:nonsense", Many("a ", 13)], css => Assert.Null(BoundedSelector.Parse(css)));
    }

    [Theory]
    [InlineData("""{"name":"string","brand":"string","price":"number","currency":"string","image":"string","description":"string","lang":"string","weight":"number"}""",
        """{"name":"Kettle & lid","brand":"Acme","price":39.90,"currency":"EUR","image":"http://site.test/k.jpg","description":"Boils fast","lang":"de","weight":null}""")]
    [InlineData("""{"title":"h1","reviews":["li a"],"was":{"selector":".was","type":"number"},"sold_out":{"selector":".gone","type":"boolean"},"name":".none"}""",
        """{"title":"Steel kettle","reviews":["Good","Loud"],"was":1299.50,"sold_out":false,"name":null}""")]
    [InlineData("""{"type":"object","properties":{"reviews":{"type":"array","selector":"li","items":{"properties":{"link":{"selector":"a","attribute":"href"},"stars":{"type":["integer","null"],"selector":"i"}}}},"offers":{"price":"number"}}}""",
        """{"reviews":[{"link":"http://site.test/r/1","stars":5},{"link":"http://site.test/r/2","stars":null}],"offers":{"price":39.90}}""")]
    public void A_schema_is_filled_from_selectors_linked_data_and_meta_tags(string schema, string expected)
    {
        var facts = new PageFacts(Parse(SamplePages.Product));

        var data = new JsonObject(WantedField.Read(JsonNode.Parse(schema).AsObject()).Select(field => KeyValuePair.Create(field.Name, facts.Find(field).Value)));

        Assert.Equal(JsonNode.Parse(expected).ToJsonString(), data.ToJsonString());
    }

    [Fact]
    public void Numbers_are_read_as_pages_write_them()
    {
        var field = WantedField.Read(new JsonObject { ["n"] = "number" }).Single();
        (string, decimal?)[] cases = [("$1,299.00", 1299), ("12 500 Kč", 12_500), ("4,5 von 5", 4.5m), ("1,234", 1234), ("0,125", 0.125m), ("1.234.567", 1_234_567), ("−3.5 °C", -3.5m), ("SKU-12", 12), ("$.99", 0.99m), ("none", null)];

        Assert.All(cases, pair => Assert.Equal(pair.Item2, (decimal?)field.Fit(pair.Item1)));
    }

    private static Gen<string> OneOf(params string[] choices) => Gen.Int[0, choices.Length - 1].Select(index => choices[index]);

    private static string Many(string text, int count) => string.Concat(Enumerable.Repeat(text, count));

    private static WebPage Parse(string html) => new(html, new(TestWeb.Origin), default);

    private async Task<string> MarkdownAsync(string html, bool? mainOnly = null) => (await new MarkdownTool(Fetcher).RunAsync(new() { Url = Web.Serve(html), MainOnly = mainOnly }, default)).Markdown;
}
