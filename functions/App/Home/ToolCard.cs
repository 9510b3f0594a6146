using System.Globalization;
using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>One tool on the front page: a row that opens to a form, snippets and the schemas.</summary>
internal static class ToolCard
{
    private const int MaxInputDepth = 3;

    private static readonly (string Keyword, string Label)[] Rules =
    [
        ("enum", "one of"), ("default", "default"), ("minimum", "at least"), ("maximum", "at most"), ("maxLength", "length up to"), ("maxItems", "items up to"),
    ];

    public static Html CopyButton { get; } = Html.Of($"""<button type="button" class="copy" aria-live="polite">Copy</button>""");

    public static Html Render(Listing listing, ToolRoute route, Snippets snippets)
    {
        var (name, price) = (listing.Tool.Name, listing.IsCharged ? listing.BaseQuote.Price : 0);
        var samples = snippets.For(listing, route);
        return Html.Of($"""
            <details class="tool" id="tool-{name}">
            <summary>
              <h3>{name} <small>{route.Method} {route.Path}</small></h3>
              <span class="about">{listing.Tool.Description}{Html.When(listing.Terms is not null, $" {listing.Terms}")}</span>
              <span class="price">{(price == 0 ? (listing.Terms is null ? "Free" : "Restricted") : price.ToString("$#,0.00##########################", CultureInfo.InvariantCulture))}{Html.When(price > 0 && listing.PriceVaries, $" <small>varies</small>")}</span>
            </summary>
            <div class="panes">
              <form name="{name}" data-method="{route.Method}" data-path="{route.Path}"{Html.When(route.IsEntrypoint, $" data-entrypoint")}>
                <h4><label for="input-{name}">Try it with this input</label></h4>
                <textarea id="input-{name}" rows="5" spellcheck="false" autocapitalize="off" autocomplete="off">{Snippets.Indented(listing.Shape.Example)}</textarea>
                <button type="submit" class="primary" disabled>{(listing.IsPaid ? "Get the price" : "Run")}</button>
                <noscript><small>This needs JavaScript.</small></noscript>
                <p class="status" role="status"></p><div class="step"></div><div class="result"></div>
              </form>
              <div>
                <h4>Call it from code</h4>
                <div class="code">
                  <div class="tabs" role="radiogroup" aria-label="Client">{Html.Each(samples, sample => Tab(name, sample.Client, sample == samples[0]))}{CopyButton}</div>
                  {Html.Each(samples, sample => Html.Of($"""<pre tabindex="0" data-client="{sample.Client}">{sample.Text}</pre>"""))}
                </div>
              </div>
              <div><h4>Input</h4>{Schema(listing.Shape.InputSchema, isInput: true)}<small><a href="{ToolManifests.PathOf(listing.Tool)}">ERC-8257 manifest</a></small></div>
              <div><h4>Output</h4>{Schema(listing.Shape.OutputSchema, isInput: false)}</div>
            </div>
            </details>
            """);
    }

    private static Html Tab(string tool, string client, bool chosen) =>
        Html.Of($"""<label><input type="radio" name="client-{tool}"{Html.When(chosen, $" checked")}>{client}</label>""");

    private static Html Schema(JsonObject schema, bool isInput) => Html.Of($"""
        <dl class="fields">{Fields(schema, "", isInput, isInput ? MaxInputDepth : 1)}</dl>
        <details class="schema"><summary>JSON Schema</summary><div class="code"><pre tabindex="0">{Snippets.Indented(schema)}</pre></div></details>
        """);

    private static Html Fields(JsonObject schema, string prefix, bool isInput, int depth) => Html.Each(schema["properties"] as JsonObject ?? [], property =>
    {
        var field = property.Value as JsonObject ?? [];
        var required = isInput && (schema["required"] as JsonArray ?? []).Any(name => (string?)name == property.Key);
        var rules = Rules.Where(rule => field[rule.Keyword] is not null).Select(rule => $"{rule.Label} {Words(field[rule.Keyword], ", ")}");
        var (inner, joint) = field["items"] is JsonObject item ? (item, "[].") : (field, ".");
        var folded = depth == 1 && inner["properties"] is JsonObject members ? string.Join(", ", members.Select(member => member.Key)) : null;
        return Html.Of($"""
            <div><dt><code>{prefix}{property.Key}</code> <small>{string.Join(" · ", rules.Prepend(TypeOf(field)))}{Html.When(required, $""" · <span class="required">required</span>""")}</small></dt>
            <dd>{field["description"]}{Html.When(folded is not null, $" <code>{folded}</code>")}</dd></div>
            {(depth > 1 ? Fields(inner, prefix + property.Key + joint, isInput, depth - 1) : Html.Empty)}
            """);
    });

    private static string TypeOf(JsonObject field) => field["items"] is JsonObject item ? $"array of {TypeOf(item)}" : Words(field["type"], " or ") ?? "any";

    private static string? Words(JsonNode? node, string separator) => node is JsonArray list ? string.Join(separator, list) : node?.ToString();
}
