using System.Text.Json;

namespace Tollgate.Gate;

/// <summary>A base for an input that must also be known as the buyer wrote it, such as one that is signed.</summary>
public abstract class ToolInput
{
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

    internal void Keep(ReadOnlySpan<byte> json) => Json = json.ToArray();
}
