using System.Buffers.Text;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Tollgate.Gate;

namespace Tollgate.Cli;

/// <summary>What someone has saved of an answer: a header's value, JSON, a JWS, or a whole HTTP response. It is searched, since its form is not known.</summary>
internal sealed partial class SavedText
{
    public const int MaxBytes = 16 * 1024 * 1024;

    private readonly List<JsonObject> _objects = [];
    private readonly List<string> _tokens = [];

    public SavedText(string text)
    {
        Text = text;
        var whole = Whole = Json(text.Trim().TrimEnd('\x1A'));
        if (whole is JsonObject or JsonArray)
        {
            Walk(whole, decode: true);
            return;
        }

        // One value, which a terminal or a mail program may have wrapped.
        var joined = HeaderName().Replace(Filler().Replace(text, ""), "");
        if (Jws.Parse(joined) is not null || Base64Json(joined) is not null)
        {
            Search(joined, decode: true);
            return;
        }

        Search(text, decode: true);
        if (Body().Match(text) is { Success: true } body && Json(text[body.Index..(Math.Max(text.LastIndexOf('}'), body.Index) + 1)]) is { } inner)
        {
            Walk(inner, decode: true);
        }
    }

    /// <summary>All of it, for a kind of proof that covers a body.</summary>
    public string Text { get; }

    /// <summary>Null unless all of it is one JSON value.</summary>
    public JsonNode? Whole { get; }

    /// <summary>Every JSON object, at any depth, those in base64 headers included.</summary>
    public IReadOnlyList<JsonObject> Objects => _objects;

    /// <summary>Everything that looks like a JWS, once.</summary>
    public IEnumerable<string> Tokens => _tokens.Distinct();

    /// <summary>Every JWS, once.</summary>
    public IEnumerable<Jws> Signatures => Tokens.Select(Jws.Parse).OfType<Jws>();

    /// <param name="argument">A file's name, <c>-</c> for standard input, or the text itself.</param>
    /// <param name="openInput">Opens standard input.</param>
    /// <param name="cancellation">Ends a wait for input.</param>
    /// <exception cref="OperatorException">There is no such file, or it is too large.</exception>
    public static async Task<SavedText> ReadAsync(string argument, Func<Stream> openInput, CancellationToken cancellation)
    {
        var path = argument is ['@', .. var rest] && !File.Exists(argument) ? rest : argument;
        if (path != "-" && !File.Exists(path))
        {
            return argument.Contains("eyJ", StringComparison.Ordinal) || argument.TrimStart().StartsWith('{') ? new(argument)
                : throw new OperatorException(argument.Contains("://", StringComparison.Ordinal)
                    ? "This command stays offline. Save what that URL serves, as with `curl -o FILE URL`, and name the file."
                    : $"There is no file {Terminal.Plain(path)}.");
        }

        await using var input = path == "-" ? openInput() : File.OpenRead(path);
        var bytes = GC.AllocateUninitializedArray<byte>(MaxBytes + 1);

        // A read of the console does not heed cancellation by itself.
        var length = await input.ReadAtLeastAsync(bytes, bytes.Length, throwOnEndOfStream: false, cancellation).AsTask().WaitAsync(cancellation);
        return length <= MaxBytes ? new(Decode(bytes[..length]))
            : throw new OperatorException($"The input is larger than {MaxBytes / 1024 / 1024} MB. Save only the response's headers, as with `curl -D FILE`.");
    }

    private static string Decode(byte[] bytes)
    {
        try
        {
            return TextDecoder.Decode(bytes, null).Text;
        }
        catch (InvalidDataException)
        {
            // The headers of a saved response are text, whatever its body is.
            return Encoding.Latin1.GetString(bytes);
        }
    }

    private static JsonNode? Json(string text) => LooseJson.Parse(Encoding.UTF8.GetBytes(text));

    private static JsonNode? Base64Json(string text) =>
        text.Replace('+', '-').Replace('/', '_').TrimEnd('=') is var urlSafe && Base64Url.IsValid(urlSafe) ? LooseJson.Parse(Base64Url.DecodeFromChars(urlSafe)) : null;

    // Base64 of a JSON object starts with "eyJ". With two dots, it is a JWS.
    [GeneratedRegex(@"eyJ[A-Za-z0-9_+/-]+(\.[A-Za-z0-9_-]+\.[A-Za-z0-9_-]*)?")]
    private static partial Regex Encoded();

    [GeneratedRegex("""[\s\p{Cf}"'\x1A]""")]
    private static partial Regex Filler();

    [GeneratedRegex("^<?[A-Za-z-]+:")]
    private static partial Regex HeaderName();

    [GeneratedRegex(@"(?<=^(data: ?)?)\{", RegexOptions.Multiline)]
    private static partial Regex Body();

    private void Search(string text, bool decode)
    {
        foreach (Match match in Encoded().Matches(text))
        {
            if (match.Groups[1].Success)
            {
                _tokens.Add(match.Value);
            }
            else if (decode)
            {
                Walk(Base64Json(match.Value), decode: false);
            }
        }
    }

    private void Walk(JsonNode? node, bool decode)
    {
        if (node is JsonObject found)
        {
            _objects.Add(found);
        }
        else if (node is JsonValue value && value.TryGetValue<string>(out var text))
        {
            Search(text, decode);
        }

        foreach (var child in (node as JsonObject)?.Select(field => field.Value) ?? node as JsonArray ?? [])
        {
            Walk(child, decode);
        }
    }
}
