using System.Text.Json;
using Tollgate.Gate;

namespace Tollgate.Tests.Simulation;

/// <summary>Writes its text, and then goes on for a while, at times longer than a reservation or a lease would first have lasted. It may break off.</summary>
internal sealed class SimulatedStream(Fate fate, Instance instance, string text) : ToolStreamer
{
    public static ToolReply<string> Of(Fate fate, Instance instance, string text) => new(new SimulatedStream(fate, instance, text), "text/plain");

    public static async Task<string> ReadAsync(OpenStream stream, CancellationToken buyer)
    {
        using var output = new MemoryStream();
        await stream.WriteAsync(output, buyer);
        return JsonSerializer.Deserialize<string>(output.ToArray());
    }

    public override async Task WriteAsync(Stream output, CancellationToken cancellationToken)
    {
        JsonSerializer.Serialize(output, text);
        await instance.Strand.SleepAsync(fate.Between(0, fate.Pick(1, 10, 45))).WaitAsync(cancellationToken);
        if (fate.Strikes(Fault.ToolThrows, 0.12, text))
        {
            throw new IOException("The simulated stream broke.");
        }
    }
}
