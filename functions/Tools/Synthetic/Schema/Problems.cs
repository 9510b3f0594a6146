using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Gathers all that is wrong with a request, so that one round trip mends it.</summary>
internal sealed class Problems
{
    private readonly List<ToolException> _found = [];

    public int Count => _found.Count;

    /// <summary><paramref name="text"/> continues the sentence that the field's name begins.</summary>
    public void Add(string field, string text, string? suggestion = null) => _found.Add(new ToolException($"{field} {text}") { Field = field, Suggestion = suggestion });

    public void ThrowIfAny()
    {
        if (_found is [var first, .. var others])
        {
            throw new ToolException(first.Message) { Field = first.Field, Suggestion = first.Suggestion, Others = others };
        }
    }
}
