using System.Text.RegularExpressions;
using AngleSharp.Dom;

namespace Tollgate.Tools;

/// <summary>Tells what a reader came for from what surrounds it.</summary>
internal sealed partial class MainContent
{
    private static readonly HashSet<string> NeverRead =
        ["script", "style", "template", "noscript", "svg", "canvas", "iframe", "object", "embed", "audio", "video", "select", "textarea", "input", "link", "meta", "noembed", "noframes"];

    private readonly Dictionary<IElement, int> _prose = [];

    private MainContent(IElement body) => Weigh(body);

    /// <summary>The element that holds the main content; the page's body if nothing stands out.</summary>
    public static (IElement Root, Func<IElement, bool> IsClutter) Find(WebPage page, IElement body)
    {
        var content = new MainContent(body);
        var root = content.Marked(page.Elements, body);
        return (root, element => content.IsClutter(element, root));
    }

    public static bool IsUnseen(IElement element) =>
        NeverRead.Contains(element.LocalName) || element.GetAttribute("hidden") is not (null or "until-found") || element.GetAttribute("aria-hidden") == "true"
        || (element.LocalName == "dialog" && !element.HasAttribute("open")) || (element.GetAttribute("style") is { } style && Hiding().IsMatch(style));

    /// <summary>Counts the characters that are seen and are not links.</summary>
    private int Weigh(IElement element) => _prose[element] = element.ChildNodes.Sum(node => node switch
    {
        IText text => text.Data.AsSpan().Trim().Length,
        IElement child when !IsUnseen(child) && !(child.LocalName == "a" && child.HasAttribute("href")) => Weigh(child),
        _ => 0,
    });

    private IElement Marked(IReadOnlyList<IElement> elements, IElement body)
    {
        var main = Heaviest(element => element.LocalName == "main" || element.GetAttribute("role") == "main", body, 0.1)
            ?? Heaviest(element => element.Id is "content" or "main" or "main-content", body, 0.5) ?? body;

        // One article among many is an item of a list.
        return Heaviest(element => element.LocalName == "article" && main.Contains(element), main, 0.7) ?? main;

        IElement? Heaviest(Func<IElement, bool> test, IElement whole, double share) =>
            elements.Where(element => _prose.GetValueOrDefault(element) > share * _prose[whole] && test(element)).MaxBy(element => _prose[element]);
    }

    private bool IsClutter(IElement element, IElement root)
    {
        // Names mislead, as in <div class="has-sidebar"> around everything.
        if (_prose.GetValueOrDefault(element) > _prose[root] / 2)
        {
            return false;
        }

        return element.LocalName switch
        {
            "nav" or "aside" or "footer" or "dialog" or "form" => true,
            "button" => element.ParentElement?.LocalName is not ['h', >= '1' and <= '6'],
            "header" => root.LocalName == "body" && element.Closest("article, section") is null,
            "div" or "section" or "ul" or "ol" or "td" or "p" or "a" =>
                element.GetAttribute("role") is "navigation" or "banner" or "contentinfo" or "complementary" or "search" or "dialog" or "alertdialog"
                || element.ClassList.Append(element.Id ?? "").Any(name => name.Length < 64 && Furniture().IsMatch(name)),
            _ => false,
        };
    }

    [GeneratedRegex(@"display\s*:\s*none|visibility\s*:\s*hidden", RegexOptions.IgnoreCase)]
    private static partial Regex Hiding();

    // Whole names only: a section's id is often its heading, such as "cookie-recipes".
    [GeneratedRegex(
        "^((site|main|top|page|global|post|js)[-_]+)?(nav|navbar|navigation|sidebar|footer|breadcrumbs?|comments|share|sharing|social|related|newsletter|ads?|advert|advertisement|"
        + "pagination|headerlink|skip|(cookies?|consent)[-_]*(banner|notice|bar|consent))([-_]+(links?|bar|buttons|posts|area|box|slot|banner|wrapper|container|menu))?$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex Furniture();
}
