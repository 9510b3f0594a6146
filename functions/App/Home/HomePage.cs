using System.Text;
using Microsoft.AspNetCore.Http;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>The catalog at <c>/</c>. It is rendered again only when the origin or the tools on offer change.</summary>
internal sealed class HomePage(Catalog catalog, ToolRoutes routes, Storefront shop, Till till, Front front)
{
    // Named in the head, so that a browser fetches them together instead of import by import.
    private static readonly string[] Modules = ["dom.js", "trial.js", "pay.js", "wallets.js", "result.js"];

    private static readonly (string Path, string Purpose)[] Documents =
    [
        ("/openapi.json", "OpenAPI, with each operation's price"),
        ("/llms.txt", "This catalog, for a language model"),
        ("/.well-known/x402", "The paid resources, for x402 crawlers"),
        ("/.well-known/agent.json", "The agent card"),
        ("/entrypoints", "Every tool by name, with its schemas"),
        ("/facilitator/discovery/resources", "What our facilitator has settled for"),
    ];

    private Rendered? _last;

    public async Task<IResult> ServeAsync(HttpRequest request)
    {
        await catalog.RefreshAsync();
        var (origin, listings) = (shop.OriginOf(request), catalog.Available);

        // Only rendering counts against a caller's limit.
        return _last is { } last && last.Origin == origin && last.Listings.SequenceEqual(listings)
            ? last.Page
            : await front.ServeAsync(request, () =>
            {
                var page = new PublicFile("text/html; charset=utf-8", Encoding.UTF8.GetBytes(Render(new Snippets(origin, till), listings).ToString()));
                _last = new Rendered(origin, listings, page);
                return Task.FromResult<IResult>(page);
            });
    }

    private Html Render(Snippets snippets, IReadOnlyList<Listing> listings) => Html.Of($"""
        <!doctype html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>{shop.Name}</title>
        <meta name="description" content="{shop.Description}">
        <link rel="icon" href="{Assets.PathOf("icon.svg")}">
        <link rel="service-desc" href="/openapi.json">
        <link rel="stylesheet" href="{Assets.PathOf("base.css")}">
        <link rel="stylesheet" href="{Assets.PathOf("home.css")}">
        <script type="module" src="{Assets.PathOf("home.js")}"></script>
        {Html.Each(Modules, name => Html.Of($"""<link rel="modulepreload" href="{Assets.PathOf(name)}">"""))}
        </head>
        <body data-till="{till.ToJson()}">
        <header>
          <span class="brand"><img src="{Assets.PathOf("icon.svg")}" alt="" width="28" height="28">{shop.Name}</span>
          <nav aria-label="Sections"><a href="#tools">Tools</a><a href="#documents">Discovery</a><a href="/openapi.json">OpenAPI</a></nav>
        </header>
        <main>
        {Hero(snippets)}
        {Html.When(till.Demo is not null, $"""<p class="demo"><strong>Private test chain.</strong> Open a tool and pay with the demo wallet. No real money moves.</p>""")}
        <section id="tools">
          <div class="bar">
            <h2>Tools <small id="count" role="status">{listings.Count}</small></h2>
            <input id="filter" type="search" placeholder="Filter by name or purpose" aria-label="Filter the tools" autocomplete="off">
          </div>
          <div class="list">
            {Html.Each(listings, listing => ToolCard.Render(listing, routes.Of(listing)[0], snippets))}
            <p id="none"{Html.When(listings.Count > 0, $" hidden")}>No tool matches.</p>
          </div>
        </section>
        <section id="documents">
          <h2>For agents and crawlers</h2>
          <ul>{Html.Each(Documents, document => Html.Of($"""<li><a href="{document.Path}"><code>{document.Path}</code><small>{document.Purpose}</small></a></li>"""))}</ul>
        </section>
        </main>
        </body>
        </html>
        """);

    private Html Hero(Snippets snippets) => Html.Of($"""
        <section class="hero">
          <div>
            <h1>Pick a tool. <span>Pay for one call.</span></h1>
            <p>{shop.Description}</p>
            <ul class="networks" aria-label="Ways to pay">{Html.Each(till.Networks, network => Html.Of($"<li>{Till.SymbolOf(network.Token)} on {Till.NameOf(network)}</li>"))}</ul>
          </div>
          <div class="code">
            <div class="tabs"><span>Give an MCP client every tool</span>{ToolCard.CopyButton}</div>
            <pre tabindex="0">{snippets.McpSettings()}</pre>
          </div>
        </section>
        """);

    private sealed record Rendered(string Origin, IReadOnlyList<Listing> Listings, PublicFile Page);
}
