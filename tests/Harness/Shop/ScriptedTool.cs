using System.Text;
using Tollgate.Gate;

namespace Tollgate.Harness;

/// <summary>A probe tool whose access rule and answer a test supplies. It is offered once either is set.</summary>
internal sealed class ScriptedTool(Probe probe) : CallerTool<ProbeInput, ToolReply<ProbeOutput>>
{
    public override string Name => "scripted";

    public override string Description => "Does what the test says.";

    public override decimal Price => 0.001m;

    public override Access Access => probe.Access ?? Access.Paid;

    public override bool SettleFirst => probe.SettleFirst;

    public override bool IsMetered => true;

    public override bool IsAvailable => probe.Access is not null || probe.Script is not null;

    public override async Task<ToolReply<ProbeOutput>> RunAsync(ProbeInput input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        var output = await probe.RunAsync(input, cancellationToken);
        return probe.Script?.Invoke(toolCall) ?? new(output);
    }
}

/// <summary>Streams what a test sends through the function that it is given.</summary>
internal sealed class ScriptedStreamer(Func<Func<string, Task>, CancellationToken, Task> write) : ToolStreamer
{
    public bool Disposed { get; private set; }

    public ToolReply<ProbeOutput> Reply => new(this, "text/event-stream");

    public override Task WriteAsync(Stream output, CancellationToken cancellationToken) =>
        write(text => output.WriteAsync(Encoding.UTF8.GetBytes(text), cancellationToken).AsTask(), cancellationToken);

    public override ValueTask DisposeAsync()
    {
        Disposed = true;
        return base.DisposeAsync();
    }
}
