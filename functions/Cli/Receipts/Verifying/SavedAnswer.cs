using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Tollgate.App;
using Tollgate.Gate;
using Tollgate.Tools;
using LooseJson = Tollgate.Gate.LooseJson;

namespace Tollgate.Cli;

/// <summary>A model's answer as a buyer saved it: a body or an event stream, with or without its headers.</summary>
/// <param name="Signature">Its own proof; null if it has none, or cannot be read.</param>
/// <param name="Output">What that proof should cover.</param>
internal sealed partial record SavedAnswer(string? Signature, JsonNode? Output)
{
    /// <summary>Null when the text is no answer at all, as with a signature by itself.</summary>
    public static SavedAnswer? Read(string text)
    {
        var events = Event().Matches(text).Select(match => match.Groups[1].Value.Trim()).Where(data => data is not ("" or "[DONE]")).ToList();
        var start = BodyStart().Match(text).Index;
        var chunks = (events.Count > 0 ? events : [text[start..(Math.Max(start - 1, text.LastIndexOf('}')) + 1)]]).ConvertAll(json => LooseJson.Parse(Encoding.UTF8.GetBytes(json)) as JsonObject);
        if (chunks is [{ } only] ? !only.ContainsKey("choices") && only["data"] is not JsonArray && !only.ContainsKey(Statement.Field) : events.Count == 0 && !Marks().IsMatch(text))
        {
            return null;
        }

        var signature = chunks.Contains(null) ? null : chunks.Select(chunk => (chunk![Statement.Field] as JsonObject)?.Text("signature")).LastOrDefault(found => found is not null);
        return new(signature, signature is null ? null : chunks is [{ } body] && !body.ContainsKey("choices") ? WithoutChoices(body) : Statement.OutputOf(Join(chunks!, events.Count > 0)));
    }

    /// <summary>Embeddings, or what an image tool says in JSON.</summary>
    private static JsonNode WithoutChoices(JsonObject body) => body["data"] ?? Statement.OutputOf([new(body.Text("text") ?? body.Text("url") ?? "", null, body.Text("finish_reason"))]);

    private static IReadOnlyList<ModelOutput> Join(List<JsonObject> chunks, bool streamed)
    {
        var transcript = new Transcript();
        foreach (var chunk in chunks.Where(chunk => !(streamed && IsOurEnding(chunk))))
        {
            transcript.Add(JsonSerializer.SerializeToElement(chunk), streamed);
        }

        return transcript.Output;
    }

    /// <summary>The shop's last chunk is made after the signature, and is left out only for as long as it says nothing.</summary>
    private static bool IsOurEnding(JsonObject chunk) =>
        chunk.ContainsKey(Statement.Field) && chunk.Objects("choices").All(choice => choice["message"] is null && choice["delta"] is null or JsonObject { Count: 0 } && choice.Text("text") is null or "");

    [GeneratedRegex(@"(?<=^|[\r\n])data:([^\r\n]*)")]
    private static partial Regex Event();

    [GeneratedRegex(@"^[ \t]*\{", RegexOptions.Multiline)]
    private static partial Regex BodyStart();

    [GeneratedRegex("\"(choices|data|proof)\"")]
    private static partial Regex Marks();
}
