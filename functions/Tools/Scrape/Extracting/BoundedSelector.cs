using System.Text.RegularExpressions;
using AngleSharp.Css.Dom;
using AngleSharp.Css.Parser;
using AngleSharp.Dom;

namespace Tollgate.Tools;

/// <summary>
/// A stranger's CSS selector. AngleSharp backtracks over combinators and cannot be interrupted, so it matches
/// only the compounds here, and each combinator is one pass over the elements.
/// </summary>
internal sealed partial class BoundedSelector
{
    public const int MaxLength = 200;
    public const int MaxSteps = 12;

    private readonly List<(char Combinator, ISelector Compound)> _steps;

    private BoundedSelector(List<(char, ISelector)> steps) => _steps = steps;

    /// <summary>Null when it is not valid, or beyond the limits.</summary>
    public static BoundedSelector? Parse(string text)
    {
        if (text.Length > MaxLength || Steps().Match(text.Trim()) is not { Success: true } match || match.Groups["compound"].Captures.Count > MaxSteps)
        {
            return null;
        }

        var (parser, steps) = (new CssSelectorParser(), new List<(char, ISelector)>());
        foreach (var (joint, compound) in match.Groups["joint"].Captures.Zip(match.Groups["compound"].Captures))
        {
            if (parser.ParseSelector(compound.Value) is not { } parsed)
            {
                return null;
            }

            steps.Add((joint.Value.Trim() is [var sign] ? sign : steps.Count == 0 ? ',' : ' ', parsed));
        }

        return new(steps);
    }

    /// <summary>The matches within <paramref name="scope"/>, in document order.</summary>
    public IEnumerable<IElement> Select(WebPage page, IElement scope)
    {
        List<IElement> elements = [scope, .. scope.Descendants<IElement>()];
        var (found, matched) = (new HashSet<IElement>(), new HashSet<IElement> { scope });
        foreach (var (index, (combinator, compound)) in _steps.Index())
        {
            if (combinator == ',' && index > 0)
            {
                found.UnionWith(matched);
            }

            var (before, reach) = (matched, new HashSet<IElement>());
            matched = [];
            foreach (var element in elements)
            {
                page.Spend();
                if (Follows(element, combinator, before, reach) && compound.Match(element, scope))
                {
                    matched.Add(element);
                }
            }
        }

        found.UnionWith(matched);
        return elements.Where(found.Contains);
    }

    /// <summary>Asked in document order. <paramref name="reach"/> gathers the parents whose next child would follow.</summary>
    private static bool Follows(IElement element, char combinator, HashSet<IElement> before, HashSet<IElement> reach)
    {
        if (combinator == ',' || element.ParentElement is not { } parent)
        {
            return combinator == ',';
        }

        var follows = reach.Contains(parent) || (combinator is ' ' or '>' && before.Contains(parent));
        _ = combinator switch
        {
            ' ' when follows => reach.Add(element),
            '+' or '~' when before.Contains(element) => reach.Add(parent),
            '+' => reach.Remove(parent),
            _ => false,
        };
        return follows;
    }

    // Parentheses may hold a count or simple selectors, but never a combinator.
    [GeneratedRegex(
        """
        ^(?: (?<joint> \s*[>+~,]\s* | \s+ | ^ )
             (?<compound> (?> :nth-[a-z-]+\( [0-9n+\-\s]+ \) | :nth-[a-z-]+\( (?:odd|even) \)
                            | :(?:not|is|where)\( (?> ,\s* | [\w.\#:*-] | \[ [^\[\]()\\]* \] )+ \)
                            | \[ (?> "[^"\\]*" | '[^'\\]*' | [^\[\]()"'\\] )* \]
                            | \\[^0-9a-fA-F] | [\w.\#:*-] )+ ) )+\z
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Steps();
}
