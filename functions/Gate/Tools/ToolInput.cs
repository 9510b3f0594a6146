using System.Text.Json;

namespace Tollgate.Gate;

/// <summary>A base for an input that must also be known as the buyer wrote it, such as one that is signed.</summary>
public abstract class ToolInput
{
    private const int MaxParts = 100_000, MaxNumbers = 400_000;

    internal byte[]? Json { get; private set; }

    /// <summary>The JSON that was read, with its own names, order, nulls and numbers. Each call parses it anew.</summary>
    public JsonElement AsSent() => Json is null ? JsonSerializer.SerializeToElement(this, GetType(), ToolJson.Options) : JsonElement.Parse(Json, ToolJson.Syntax);

    /// <summary>
    /// Takes what the request's headers add to the input, before it is checked. Keep it in a public property,
    /// so that a payment is bound to it and callers without headers can send it as a field.
    /// </summary>
    /// <param name="header">Gives a header's value by its name, or null.</param>
    protected internal virtual void ReadHeaders(Func<string, string?> header)
    {
    }

    /// <summary>Such an input is open-ended and is read before anyone has paid, and the work grows with its parts more than with its bytes.</summary>
    /// <exception cref="InputException">It has too many.</exception>
    /// <exception cref="JsonException">It is malformed.</exception>
    internal static void CheckSize(ReadOnlySpan<byte> json)
    {
        var reader = new Utf8JsonReader(json, new JsonReaderOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip, MaxDepth = ToolJson.MaxDepth });
        for (int parts = 0, numbers = 0; reader.Read();)
        {
            if (reader.TokenType == JsonTokenType.Number ? ++numbers > MaxNumbers : ++parts > MaxParts)
            {
                throw new InputException(null, $"The body has more than {MaxNumbers} numbers, or {MaxParts} other names, values and brackets. Split it over several calls.", 413);
            }
        }
    }

    internal void Keep(ReadOnlySpan<byte> json) => Json = json.ToArray();
}
