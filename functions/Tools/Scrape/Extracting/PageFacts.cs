using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using AngleSharp.Dom;

namespace Tollgate.Tools;

/// <summary>Finds fields in what a page states: at a selector, in JSON-LD, or in meta tags and microdata.</summary>
internal sealed class PageFacts
{
    private static readonly JsonDocumentOptions Lenient = new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip, AllowDuplicateProperties = false, MaxDepth = 20 };

    // These describe the site, and come before what the page is about as often as not.
    private static readonly string[] Surroundings = ["WebSite", "WebPage", "Organization", "BreadcrumbList", "ImageObject", "Person"];

    private static readonly Dictionary<string, string[]> Synonyms = new()
    {
        ["title"] = ["headline"],
        ["name"] = ["title"],
        ["price"] = ["priceamount", "lowprice"],
        ["currency"] = ["pricecurrency"],
        ["rating"] = ["ratingvalue"],
        ["date"] = ["datepublished", "publishedtime"],
        ["published"] = ["datepublished", "publishedtime"],
        ["datepublished"] = ["publishedtime"],
        ["ingredients"] = ["recipeingredient"],
        ["tags"] = ["tag", "keywords"],
        ["lang"] = ["language"],
    };

    private readonly WebPage _page;
    private readonly ILookup<string, JsonNode> _linked;
    private readonly ILookup<string, IElement> _tagged;

    public PageFacts(WebPage page)
    {
        _page = page;
        _linked = LinkedData().ToLookup(member => WantedField.Key(member.Key), member => member.Value!);
        _tagged = page.Elements.SelectMany(element => NamesOf(element).Select(name => (Name: WantedField.Key(name), element)))
            .OrderBy(tag => tag.element.LocalName == "meta" ? 0 : 1).ToLookup(tag => tag.Name, tag => tag.element);
    }

    /// <summary>A field with a selector is looked for nowhere else.</summary>
    public (JsonNode? Value, string Source) Find(WantedField field)
    {
        if (field.Selector is not null)
        {
            return (Select(field, _page.Document.DocumentElement), "selector");
        }

        var key = WantedField.Key(field.Name);
        string[] names = [key, .. Synonyms.GetValueOrDefault(key, [])];
        if (names.SelectMany(name => _linked[name]).Select(field.Fit).FirstOrDefault(value => value is not null) is { } linked)
        {
            return (linked, "json_ld");
        }

        var tagged = names.Select(name => field.Fit(WantedField.ListOf(_tagged[name].Select(element => (JsonNode?)ValueOf(element, element.LocalName == "html" ? "lang" : null, name is "url" or "image" or "canonical")))));
        return tagged.FirstOrDefault(value => value is not null) is { } meta ? (meta, "meta")
            : (field.ObjectOf(property => Find(property).Value), field.Properties.Any(property => property.Selector is not null) ? "selector" : "meta");
    }

    private static string[] NamesOf(IElement element) => element.LocalName switch
    {
        "meta" when (element.GetAttribute("property") ?? element.GetAttribute("name") ?? element.GetAttribute("itemprop")) is { } name => name.Split(':', 2) is [_, var rest] ? [name, rest] : [name],
        "link" when element.GetAttribute("rel") == "canonical" => ["canonical", "url"],
        "title" when element.ParentElement?.LocalName == "head" => ["title"],
        "h1" => ["title", "h1"],
        "html" => ["language"],
        _ => element.GetAttribute("itemprop")?.Split(' ') ?? [],
    };

    /// <summary>Null for what is not JSON.</summary>
    public static JsonNode? Parse(string json)
    {
        try
        {
            // Line breaks inside strings are the commonest mistake.
            var node = JsonNode.Parse(json.ReplaceLineEndings(" ").Replace('\t', ' '), documentOptions: Lenient);

            // Strings are decoded on first use, which throws for half a surrogate pair.
            _ = node?.ToJsonString();
            return node;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    private static IEnumerable<JsonObject> ThingsIn(JsonNode? node) => node switch
    {
        JsonArray list => list.SelectMany(ThingsIn),
        JsonObject thing => thing["@graph"] is { } graph ? ThingsIn(graph) : [thing],
        _ => [],
    };

    /// <summary>Members of the main things first, outer before inner. Each thing is also a member under its type, as in <c>product</c>.</summary>
    private IEnumerable<KeyValuePair<string, JsonNode?>> LinkedData()
    {
        var scripts = _page.Elements.Where(element => element.LocalName == "script" && element.GetAttribute("type")?.Contains("ld+json", StringComparison.OrdinalIgnoreCase) == true);
        foreach (var rank in scripts.SelectMany(script => ThingsIn(Parse(script.TextContent))).GroupBy(thing => Surroundings.Contains(thing["@type"]?.ToString())).OrderBy(rank => rank.Key))
        {
            var waiting = new Queue<JsonObject>(rank);
            while (waiting.TryDequeue(out var thing))
            {
                _page.Spend();
                foreach (var (name, value) in thing.Where(member => member.Value is not null))
                {
                    ThingsIn(value).ToList().ForEach(waiting.Enqueue);
                    yield return name == "@type" ? new(value!.ToString(), thing) : new(name, value is JsonValue ? Unescaped(value) : value);
                }
            }
        }

        static JsonNode Unescaped(JsonNode value) => value.GetValueKind() == JsonValueKind.String ? WebUtility.HtmlDecode(value.ToString()) : value;
    }

    private JsonNode? Select(WantedField field, IElement scope)
    {
        var matches = field.Selector?.Select(_page, scope) ?? [scope];
        return field.Type switch
        {
            "array" => WantedField.ListOf(matches.Select(match => Select(field.Items!, match))),
            "object" => matches.Take(1).Select(match => field.ObjectOf(property => property is { Selector: null, Attribute: null } ? null : Select(property, match))).FirstOrDefault(),
            "boolean" when field.Attribute is null => matches.FirstOrDefault() is { } match ? field.Fit(ValueOf(match, null)) ?? true : false,
            _ => matches.Select(match => field.Fit(ValueOf(match, field.Attribute))).FirstOrDefault(value => value is not null),
        };
    }

    private string? ValueOf(IElement element, string? attribute, bool isUrl = false)
    {
        attribute ??= element.HasAttribute("content") ? "content" : element.LocalName switch
        {
            "img" => "src",
            "link" => "href",
            "input" => "value",
            "time" when element.HasAttribute("datetime") => "datetime",
            _ => null,
        };
        return attribute is null ? _page.TextOf(element)
            : isUrl || attribute is "href" or "src" or "data-src" or "action" or "poster" ? _page.Resolve(element.GetAttribute(attribute))
            : element.GetAttribute(attribute);
    }
}
