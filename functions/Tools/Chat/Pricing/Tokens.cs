using Microsoft.ML.Tokenizers;

namespace Tollgate.Tools;

/// <summary>Counts tokens of <c>o200k_base</c>, whose vocabulary is loaded by the first count.</summary>
internal static class Tokens
{
    // Merging takes more than linear time in a word's length, so no word is let grow longer than this.
    private const int Window = 256;

    private static readonly Lazy<TiktokenTokenizer> Vocabulary = new(() => TiktokenTokenizer.CreateForEncoding("o200k_base"));

    public static long Count(ReadOnlySpan<char> text)
    {
        long count = 0;
        while (!text.IsEmpty)
        {
            // Cutting before a space seldom changes the count.
            var length = text.Length <= Window ? text.Length
                : text[..Window].LastIndexOf(' ') is > Window / 2 and var space ? space
                : char.IsLowSurrogate(text[Window]) ? Window - 1 : Window;
            count += Vocabulary.Value.CountTokens(text[..length]);
            text = text[length..];
        }

        return count;
    }
}
