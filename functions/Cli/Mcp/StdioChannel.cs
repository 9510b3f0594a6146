using System.IO.Pipelines;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;

namespace Tollgate.Cli;

/// <summary>The SDK's transport over standard input and output, changed in the two ways that it ends.</summary>
internal sealed class StdioChannel(Stream input, Stream output) : StreamServerTransport(Cancellable(input), Stream.Null)
{
    // A transport stops writing when its input ends, which would drop results that are paid for. This one's input never ends.
    private readonly StreamServerTransport _writer = new(new Pipe().Reader.AsStream(), output);

    public override Task SendMessageAsync(JsonRpcMessage message, CancellationToken cancellationToken = default) => _writer.SendMessageAsync(message, cancellationToken);

    public override async ValueTask DisposeAsync()
    {
        await base.DisposeAsync();
        await _writer.DisposeAsync();
    }

    // A read of standard input does not heed cancellation, so a signal would wait for the next line.
    private static Stream Cancellable(Stream input)
    {
        var pipe = new Pipe();
        _ = input.CopyToAsync(pipe.Writer).ContinueWith(copy => pipe.Writer.Complete(copy.Exception), TaskScheduler.Default);
        return pipe.Reader.AsStream();
    }
}
