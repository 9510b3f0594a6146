namespace Tollgate.App;

/// <summary>What the operator should know of an import that succeeded.</summary>
internal sealed class ImportNotes
{
    private const int MaxNotes = 50;

    private readonly OrderedDictionary<string, (long Count, string? First)> _notes = [];

    public void Say(string sentence) => Add(sentence, 0, null);

    public void Count(string what, long count = 1, Place? at = null)
    {
        if (count > 0)
        {
            Add(what, count, at);
        }
    }

    public List<string> ToList() =>
        [.. _notes.Select(note => note.Value.Count == 0 ? note.Key : $"{note.Key}: {note.Value.Count}{(note.Value.First is { } first ? $", first in {first}" : "")}.")];

    private void Add(string text, long count, Place? at)
    {
        if (_notes.TryGetValue(text, out var note))
        {
            _notes[text] = (note.Count + count, note.First);
        }
        else if (_notes.Count < MaxNotes || count > 0)
        {
            _notes[text] = (count, at?.ToString());
        }
    }
}
