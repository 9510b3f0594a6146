namespace Tollgate.Gate;

/// <summary>An answer that is more than a JSON value. Make one with <see cref="ToolReply{T}"/>.</summary>
public abstract class ToolReply
{
    private protected ToolReply()
    {
    }

    /// <summary>Response headers, for callers over HTTP.</summary>
    public Dictionary<string, string> Headers { get; } = new(StringComparer.OrdinalIgnoreCase);

    internal object? Value { get; private protected init; }

    internal byte[]? Content { get; private protected init; }

    internal ToolStreamer? Streamer { get; private protected init; }

    internal string ContentType { get; private protected init; } = ToolJson.ContentType;
}

/// <summary>The output of a tool that sets headers, or may answer with a file or a stream.</summary>
/// <typeparam name="T">Its answer in JSON, which listings describe; <c>byte[]</c> if it has none.</typeparam>
public sealed class ToolReply<T> : ToolReply
{
    /// <summary>Answers in JSON.</summary>
    public ToolReply(T value) => Value = value;

    /// <summary>Answers with a file of at most 16 MB.</summary>
    public ToolReply(byte[] content, string contentType) => (Content, ContentType) = (content, contentType);

    /// <summary>
    /// Answers with a stream. Return it once the work is certain to begin: the payment is collected then, before the first byte.
    /// A stream is not stored, so it cannot be fetched a second time.
    /// </summary>
    public ToolReply(ToolStreamer streamer, string contentType) => (Streamer, ContentType) = (streamer, contentType);
}

/// <summary>Writes a tool's answer as it comes. It is always disposed, also when the payment fails and it is never asked to write.</summary>
public abstract class ToolStreamer : IAsyncDisposable
{
    /// <summary>
    /// Writes, flushing each piece, and charges as it goes. The token is cancelled when the buyer leaves, and after 10 minutes.
    /// After any other exception the call costs only what was charged so far.
    /// </summary>
    public abstract Task WriteAsync(Stream output, CancellationToken cancellationToken);

    /// <summary>Lets go of the upstream.</summary>
    public virtual ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return ValueTask.CompletedTask;
    }
}
