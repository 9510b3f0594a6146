using System.Text.Json;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>Rows of JSON: an array of profiles, an object that holds such an array, or one profile after another. Only one is in memory at a time.</summary>
internal sealed class JsonRows(Stream utf8, ImportNotes notes)
{
    private const int MaxProfileBytes = 1024 * 1024;
    private const int MaxShapes = 1000;

    private readonly byte[] _buffer = new byte[MaxProfileBytes];
    private readonly Dictionary<string, LeadColumns> _shapes = [];
    private JsonReaderState _state = new(new() { AllowMultipleValues = true, AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip, MaxDepth = ToolJson.MaxDepth });
    private int _start;
    private int _end;
    private bool _isFinal;
    private long _rows;

    private Place Here => new(_rows + 1);

    public static IEnumerable<LeadRow> Read(FileText text, ImportNotes notes)
    {
        using var utf8 = text.OpenAsUtf8();
        var rows = new JsonRows(utf8, notes);
        for (var next = rows.Next(whole: false); next.Type != JsonTokenType.None; next = rows.Next(whole: false))
        {
            foreach (var row in next.Type switch { JsonTokenType.StartArray => rows.Items().Select(rows.RowOf), JsonTokenType.StartObject => rows.ReadObject(), _ => throw rows.NoObject() })
            {
                yield return row;
            }
        }
    }

    private static bool HasUsername(IEnumerable<string> names) => names.Any(name => LeadColumns.FieldOf(name) == LeadField.Username);

    /// <summary>An outermost object is a profile or a wrapper, which only its members tell.</summary>
    private IEnumerable<LeadRow> ReadObject()
    {
        var (members, list) = (new List<(string Name, JsonElement Value)>(), (string?)null);
        while (Next(whole: false).Name is { } name)
        {
            var value = Next(whole: true, enterArray: LeadColumns.FieldOf(name) is null && !members.Exists(member => IsPlainUsername(member.Name)));
            if (value.Value is { } element)
            {
                members.Add((name, element));
                continue;
            }

            var isList = false;
            foreach (var item in Items().Where(item => isList = isList || (item.ValueKind == JsonValueKind.Object && HasUsername(MembersOf(item).Select(member => member.Name).Where(IsPlainUsername)))))
            {
                list = list is null || list == name ? name : throw Here.Error(name, $"both it and {Place.Quote(list)} hold profiles. Keep one list.");
                yield return RowOf(item);
            }
        }

        if (list is null)
        {
            yield return RowOf(members);
        }
        else if (members.Exists(member => IsPlainUsername(member.Name)))
        {
            throw Here.Error(list, "it is a list of profiles inside a profile. Delete it, or put the username before it.");
        }

        // Wrappers and posts have addresses too.
        static bool IsPlainUsername(string name) => name is not ("url" or "link") && HasUsername([name]);
    }

    private IEnumerable<JsonElement> Items()
    {
        while (Next(whole: true).Value is { } item)
        {
            if (item.ValueKind != JsonValueKind.Null)
            {
                yield return item;
            }
        }
    }

    private List<(string Name, JsonElement Value)> MembersOf(JsonElement item) =>
        item.ValueKind == JsonValueKind.Object ? Unescape(() => item.EnumerateObject().Select(member => (member.Name, member.Value)).ToList(), null) : throw NoObject();

    private LeadRow RowOf(JsonElement item) => RowOf(MembersOf(item));

    private LeadRow RowOf(List<(string Name, JsonElement Value)> members)
    {
        members = [.. members.SelectMany(member => member.Value.ValueKind == JsonValueKind.Object && member.Name is "location" or "address" or "contact" or "stats" or "metrics" or "profile" or "user"
            ? MembersOf(member.Value).Where(inner => member.Name is "profile" or "user" || LeadColumns.FieldOf(inner.Name) is not (LeadField.Username or LeadField.FullName))
            : [member])];
        var names = members.Select(member => member.Name).ToArray();
        var shape = string.Join('\0', names);
        if (!_shapes.TryGetValue(shape, out var columns))
        {
            columns = HasUsername(names) ? new LeadColumns(names, Here, notes) : throw Here.Error("username", $"it is missing. {LeadColumns.UsernameHelp}");
            if (_shapes.Count < MaxShapes)
            {
                _shapes[shape] = columns;
            }
        }

        var cells = new string?[names.Length];
        foreach (var column in Enum.GetValues<LeadField>().Select(field => columns[field]).Where(column => column >= 0))
        {
            cells[column] = TextOf(members[column].Value, names[column], isCount: column == columns[LeadField.Followers]);
        }

        return new LeadRow(new(++_rows), columns, cells);
    }

    private string? TextOf(JsonElement value, string name, bool isCount) => value.ValueKind switch
    {
        JsonValueKind.Null => null,
        JsonValueKind.String => Unescape(value.GetString, name),

        // In a JSON number a point never groups thousands.
        JsonValueKind.Number when isCount => value.TryGetDecimal(out var number) && decimal.IsInteger(number)
            ? number.ToString("0", System.Globalization.CultureInfo.InvariantCulture)
            : throw Here.Error(name, $"{Place.Quote(value.GetRawText())} is not a whole number."),
        JsonValueKind.Array when !isCount => string.Join(", ", value.EnumerateArray().Select(item => TextOf(item, name, isCount))),
        JsonValueKind.Object when isCount && value.TryGetProperty("count", out var count) => TextOf(count, name, isCount),
        JsonValueKind.Object or JsonValueKind.Array => throw Here.Error(name, "it must be text or a number."),
        _ => value.GetRawText(),
    };

    private T Unescape<T>(Func<T> read, string? name)
    {
        try
        {
            return read();
        }
        catch (InvalidOperationException)
        {
            throw Here.Error(name, "an escape such as \\ud83d is half of a character. Delete it.");
        }
    }

    private InputException NoObject() => Here.Error(null, "a profile must be an object, such as {\"username\": \"...\"}.");

    /// <summary>The next token, or with <paramref name="whole"/> the value that it starts.</summary>
    private (JsonTokenType Type, string? Name, JsonElement? Value) Next(bool whole, bool enterArray = false)
    {
        try
        {
            while (true)
            {
                var reader = new Utf8JsonReader(_buffer.AsSpan(_start.._end), _isFinal, _state);
                JsonElement? value = null;
                if (reader.Read() && reader.TokenType is var type
                    && (!whole || type == JsonTokenType.EndArray || (enterArray && type == JsonTokenType.StartArray) || JsonElement.TryParseValue(ref reader, out value)))
                {
                    (_start, _state) = (_start + (int)reader.BytesConsumed, reader.CurrentState);
                    return (type, type == JsonTokenType.PropertyName ? reader.GetString() : null, value);
                }

                if (_isFinal)
                {
                    return reader.CurrentDepth == 0 && reader.TokenType is not (JsonTokenType.StartArray or JsonTokenType.StartObject) ? default : throw new JsonException();
                }

                Fill();
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            var at = error is JsonException { LineNumber: { } line, BytePositionInLine: { } position } ? $" at line {line + 1}, column {position + 1}" : "";
            throw Here.Error(null, $"the JSON is malformed, cut short or more than {ToolJson.MaxDepth} levels deep{at}.");
        }
    }

    private void Fill()
    {
        _buffer.AsSpan(_start.._end).CopyTo(_buffer);
        (_start, _end) = (0, _end - _start);
        var room = _end < _buffer.Length ? _buffer.Length - _end : throw Here.Error(null, "a profile takes more than 1 MB. If this is the list of profiles, move it to the top of the file's structure.");
        var read = utf8.ReadAtLeast(_buffer.AsSpan(_end), room, throwOnEndOfStream: false);
        (_end, _isFinal) = (_end + read, read < room);
    }
}
