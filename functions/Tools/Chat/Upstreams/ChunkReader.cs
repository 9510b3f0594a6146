using System.Net.ServerSentEvents;
using System.Text.Json;

namespace Tollgate.Tools;

/// <summary>The chunks of an upstream's stream, however they are cut into packets. Disposing it hangs up.</summary>
internal sealed class ChunkReader(UpstreamResponse response) : IDisposable
{
    private const int MaxChunkBytes = 1024 * 1024;

    private readonly CancellationTokenSource _stop = new();
    private IAsyncEnumerator<SseItem<JsonElement?>>? _events;
    private LimitedReads? _body;

    /// <summary>The upstream has said that the stream is whole.</summary>
    public bool IsDone { get; private set; }

    /// <summary>The next chunk, or null at the end. Once cancelled, it cannot go on.</summary>
    /// <exception cref="Gate.ToolException">The upstream reported a failure.</exception>
    public async Task<JsonElement?> ReadAsync(CancellationToken cancellationToken)
    {
        if (IsDone)
        {
            return null;
        }

        // Some servers answer in one piece even so.
        if (response.Content.Headers.ContentType?.MediaType == "application/json")
        {
            IsDone = true;
            return await response.ReadObjectAsync(cancellationToken);
        }

        using var stopping = cancellationToken.Register(_stop.Cancel);
        _body ??= new LimitedReads(await response.Content.ReadAsStreamAsync(cancellationToken));
        _events ??= SseParser.Create(_body, Parse).EnumerateAsync(_stop.Token).GetAsyncEnumerator(CancellationToken.None);
        for (_body.Left = MaxChunkBytes; !IsDone && await _events.MoveNextAsync();)
        {
            if (_events.Current.Data is { } chunk)
            {
                return UpstreamResponse.Accept(chunk);
            }
        }

        return null;
    }

    public void Dispose()
    {
        response.Dispose();
        _body?.Dispose();
        _stop.Dispose();
    }

    // Events of other types are pings, or the receipt of an upstream that we pay.
    private JsonElement? Parse(string type, ReadOnlySpan<byte> data)
    {
        data = data.Trim(" \t"u8);
        IsDone |= data.SequenceEqual("[DONE]"u8);
        return IsDone || data.IsEmpty || type is not (SseParser.EventTypeDefault or "error") ? null : JsonElement.Parse(data);
    }

    /// <summary>The parser would keep an event that never ends until memory ran out.</summary>
    private sealed class LimitedReads(Stream inner) : Stream
    {
        public int Left { get; set; }

        public override bool CanRead => true;

        public override bool CanSeek => false;

        public override bool CanWrite => false;

        public override long Length => throw new NotSupportedException();

        public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) => Spend(await inner.ReadAsync(buffer, cancellationToken));

        public override int Read(byte[] buffer, int offset, int count) => Spend(inner.Read(buffer, offset, count));

        public override void Flush()
        {
        }

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        private int Spend(int read) => (Left -= read) >= 0 ? read : throw new InvalidDataException("An event is too long.");
    }
}
