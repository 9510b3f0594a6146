using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Tollgate.Cli;

/// <summary>A new tool's name, in each spelling that its files need.</summary>
internal sealed partial class ToolName
{
    private const int MaxLength = 64;

    private readonly string[] _words;

    private ToolName(string[] words) => _words = words;

    public string Snake => string.Join('_', _words);

    public string Pascal => string.Concat(_words.Select(word => char.ToUpperInvariant(word[0]) + word[1..]));

    public string Route => $"v1/{string.Join('-', _words)}";

    /// <summary>Reads <c>word count</c>, <c>word-count</c>, <c>WORD_COUNT</c> and <c>WordCountTool</c> alike.</summary>
    /// <exception cref="ArgumentException">No name can be made of it.</exception>
    public static ToolName Parse(string typed)
    {
        var plain = string.Concat(string.Concat(typed.EnumerateRunes()).Normalize(NormalizationForm.FormKD)
            .Where(character => char.GetUnicodeCategory(character) != UnicodeCategory.NonSpacingMark)).Trim();
        if (!Allowed().IsMatch(plain))
        {
            throw new ArgumentException("A tool's name starts with a letter, and has only Latin letters, digits, spaces, hyphens and underscores, such as word_count.");
        }

        var words = Boundary().Split(plain).Where(word => word.Length > 0).Select(word => word.ToLowerInvariant()).ToArray();
        var name = new ToolName(words is [_, .., "tool"] ? words[..^1] : words);
        return name.Snake.Length > MaxLength ? throw new ArgumentException($"A tool's name has at most {MaxLength} characters. Shorten it.")
            : name.Snake is "bin" or "obj" ? throw new ArgumentException($"The build leaves out folders named {name.Snake}. Choose another name.")
            : name;
    }

    [GeneratedRegex(@"^[A-Za-z][A-Za-z0-9\s_.\p{Pd}]*\z")]
    private static partial Regex Allowed();

    // Separators, and the humps of camel case: HTMLToText is three words.
    [GeneratedRegex("[^A-Za-z0-9]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z])")]
    private static partial Regex Boundary();
}
