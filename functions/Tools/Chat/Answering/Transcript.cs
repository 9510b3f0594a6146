using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Tollgate.Tools;

/// <summary>What a model has said so far, from a whole answer or chunk by chunk.</summary>
internal sealed class Transcript
{
    private const int MaxIndex = 255;

    private readonly SortedDictionary<int, Choice> _choices = [];
    private readonly StringBuilder _unshown = new();

    /// <summary>Our count of the output, piece by piece.</summary>
    public long Tokens { get; private set; }

    public bool IsFinished => _choices.Count > 0 && _choices.Values.All(choice => choice.FinishReason is not null);

    public IEnumerable<int> Unfinished => _choices.Where(choice => choice.Value.FinishReason is null).Select(choice => choice.Key);

    public IReadOnlyList<ModelOutput> Output => [.. _choices.Values.Select(choice => new ModelOutput(choice.Text.ToString(), choice.ToolCalls(), choice.FinishReason))];

    /// <summary>Our count of the whole, which is lower than <see cref="Tokens"/> if the pieces were cut within tokens.</summary>
    public long Recount() => Tools.Tokens.Count(_unshown.ToString()) + _choices.Values.Sum(choice => Tools.Tokens.Count(choice.Text.ToString()));

    public void Add(JsonElement answer, bool isChunk)
    {
        foreach (var (position, item) in answer.Field("choices").Items().Index())
        {
            var choice = Slot(_choices, item, position);

            // Some servers send a whole message in a stream.
            var said = item.Field("delta") is { ValueKind: JsonValueKind.Object } delta ? delta : item.Field("message");
            var content = said.Field("content");
            Say(choice.Text, content.Text() ?? item.Field("text").Text() ?? string.Concat(content.Items().Select(part => part.Field("text").Text())), isChunk);
            Say(_unshown, said.Field("reasoning_content").Text() ?? said.Field("reasoning").Text(), isChunk);
            Say(_unshown, said.Field("refusal").Text() + said.Field("function_call").Field("arguments").Text(), isChunk);
            foreach (var (order, piece) in said.Field("tool_calls").Items().Index())
            {
                var (call, function) = (Slot(choice.Calls, piece, order), piece.Field("function"));
                (call.Id, call.Type) = (call.Id ?? piece.Field("id").Text(), call.Type ?? piece.Field("type").Text());
                call.Name ??= function.Field("name").Text();
                call.Arguments.Append(function.Field("arguments").Text());
                Say(_unshown, function.Field("name").Text() + function.Field("arguments").Text() + piece.Field("custom").Field("input").Text(), isChunk);
            }

            choice.WholeCalls = isChunk ? default : said.Field("tool_calls");
            choice.FinishReason = item.Field("finish_reason").Text() is { Length: > 0 } reason ? reason : choice.FinishReason;
        }
    }

    private static T Slot<T>(SortedDictionary<int, T> slots, JsonElement item, int position)
        where T : new()
    {
        var index = Math.Min(item.Field("index").Count() ?? position, MaxIndex);
        return slots.TryGetValue(index, out var slot) ? slot : slots[index] = new T();
    }

    private void Say(StringBuilder where, string? text, bool count)
    {
        where.Append(text);
        Tokens += count ? Tools.Tokens.Count(text) : 0;
    }

    private sealed class Choice
    {
        public StringBuilder Text { get; } = new();

        public SortedDictionary<int, Call> Calls { get; } = [];

        public JsonElement WholeCalls { get; set; }

        public string? FinishReason { get; set; }

        public JsonArray? ToolCalls() => Calls.Count == 0 ? null : WholeCalls.IsSet() ? JsonArray.Create(WholeCalls) : new JsonArray([.. Calls.Values.Select(call => new JsonObject
        {
            ["id"] = call.Id,
            ["type"] = call.Type ?? "function",
            ["function"] = new JsonObject { ["name"] = call.Name, ["arguments"] = call.Arguments.ToString() },
        })]);
    }

    private sealed class Call
    {
        public string? Id { get; set; }

        public string? Type { get; set; }

        public string? Name { get; set; }

        public StringBuilder Arguments { get; } = new();
    }
}
