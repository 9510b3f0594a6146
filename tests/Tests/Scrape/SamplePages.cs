namespace Tollgate.Tests.Scrape;

internal static class SamplePages
{
    public const string Article = """
        <!doctype html><html lang="en"><head><title>Tide tables | Harbour Notes</title><base href="/notes/2026/"><style>p { color: #234 }</style></head>
        <body class="has-sidebar"><a class="skip-link" href="#top">Skip</a><header><a href="/"><img src="/logo.png" alt="Harbour Notes"></a><nav><a href="/">Home</a></nav></header>
        <div class="cookie-banner">We use cookies. <button>Accept</button></div>
        <main><article><header><h1>Reading a tide table</h1></header>
          <p>High water comes <strong>twice</strong> a day, about
             50&nbsp;minutes later each day. See <a href="moon.html?a=1&amp;b=2">the moon</a> or <a href="javascript:print()">print this</a>.</p>
          <p style="display: none">Hidden words</p><script>track()</script><!-- a comment -->
          <figure><img src="data:image/gif;base64,R0lG" data-src="../curve.png" alt="The curve"><figcaption>A spring tide</figcaption></figure>
          <h2 id="cookie-recipes">Steps<a class="headerlink" href="#steps">¶</a></h2>
          <ol><li>Find the port<ul><li>Standard</li><li>Secondary</li></ul></li><li>Read <code>HW_time</code></li></ol>
          <table><tr><th>Day</th><th>High</th><th>Low</th></tr><tr><td colspan="2">Mon | closed</td><td>0.8 m</td></tr></table>
          <pre><code class="language-python"><span>if</span> depth &lt; draught:
            wait()</code></pre><blockquote><p>Never trust one gauge.</p></blockquote>
          <div class="share-buttons"><a href="//cdn.test/share">Share</a></div></article>
          <aside>Popular this week</aside></main><footer><a href="mailto:desk@site.test">Write</a></footer></body></html>
        """;

    public const string ArticleMarkdown = """
        # Reading a tide table

        High water comes **twice** a day, about 50 minutes later each day. See [the moon](http://site.test/notes/2026/moon.html?a=1&b=2) or print this.

        ![The curve](http://site.test/notes/curve.png)

        A spring tide

        ## Steps

        1. Find the port
           - Standard
           - Secondary
        2. Read `HW_time`

        | Day | High | Low |
        | --- | --- | --- |
        | Mon \| closed |  | 0.8 m |

        ```python
        if depth < draught:
            wait()
        ```

        > Never trust one gauge.
        """;

    public const string OldSite = """
        <TITLE>Rowing club</TITLE><TABLE><TR><TD class=nav><A HREF=a.htm>News</A><TD><FONT size=4><B>Regatta results</B></FONT>
        <P>The eight won by a length.<BR>Photos are <A HREF="pics/Day One.htm">here</A>.<P>Subs are due &pound;20</TABLE>
        """;

    public const string Product = """
        <html lang="de"><title>Kettle | Shop</title><meta property="og:image" content="/k.jpg"><meta name="description" content="Boils fast">
        <script type="application/ld+json">{ broken</script>
        <script type="application/ld+json">{"@graph":[{"@type":"WebSite","name":"Shop"},
          {"@type":"Product","name":"Kettle &amp; lid","brand":{"name":"Acme"},"offers":[{"price":"39.90","priceCurrency":"EUR"}]}]}</script>
        <h1>Steel <b>ket</b>tle</h1><p class="was">1.299,50 €</p><p>Holds 1.7 litres.</p>
        <ul><li><a href="r/1">Good</a> <i>5 stars</i><li><a href="r/2">Loud</a></ul>
        """;
}
