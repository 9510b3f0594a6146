using System.Text.Json;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>What a buyer is given.</summary>
internal sealed record ToolResult(byte[] Body, ResultHead Head)
{
    /// <summary>Takes the place of the body. Whoever holds it must write it or dispose it.</summary>
    public OpenStream? Stream { get; init; }
}

/// <summary>Runs a tool within its limits. Every way in which it can fail comes out as a <see cref="ToolException"/>.</summary>
internal sealed partial class ToolRunner(TimeProvider time, ILogger<ToolRunner> logger)
{
    public const int MaxResultBytes = 16 * 1024 * 1024;

    private static readonly ResultHead Json = new(ToolJson.ContentType);

    /// <exception cref="OperationCanceledException"><paramref name="buyer"/> was cancelled.</exception>
    public async Task<ToolResult> RunAsync(Tool tool, object input, ToolCall call, TimeSpan limit, CancellationToken buyer = default)
    {
        using var step = Telemetry.Begin("run");
        using var timeout = new CancellationTokenSource(limit, time);
        using var leaving = buyer.Register(timeout.Cancel);
        var run = InvokeAsync(tool, input, call, timeout.Token);
        try
        {
            // Waited for with the token as well, since a tool may ignore it.
            var result = ResultOf(await run.WaitAsync(timeout.Token), tool, call);
            return result.Body.Length <= MaxResultBytes
                ? result
                : throw new ToolException($"The result is larger than {MaxResultBytes / 1024 / 1024} MB. Ask for less.");
        }
        catch (OperationCanceledException) when (timeout.IsCancellationRequested)
        {
            _ = DropAsync(run);
            buyer.ThrowIfCancellationRequested();
            step.Fail("timeout");
            throw new ToolException($"{tool.Name} did not finish within {limit.TotalSeconds:0.#} seconds.", 504);
        }
        catch (LedgerUnavailableException error)
        {
            Report(tool, error);
            step.Fail(error.GetType().Name);
            throw new ToolException($"{tool.Name} could not reach its storage. Try again.", 503) { Code = "UNAVAILABLE" };
        }
        catch (Exception error) when (error is not ToolException)
        {
            _ = DropAsync(run);
            Report(tool, error);
            step.Fail(error.GetType().Name);
            throw new ToolException($"{tool.Name} failed.", 500);
        }
    }

    private static async Task<object?> InvokeAsync(Tool tool, object input, ToolCall call, CancellationToken cancellationToken)
    {
        // Off the caller's stack, so that a tool that blocks cannot outstay its timeout.
        await Task.Yield();
        return await tool.InvokeAsync(input, call, cancellationToken);
    }

    /// <summary>A run that ends too late, or whose reply is refused, may still have opened a stream.</summary>
    private static async Task DropAsync(Task<object?> run)
    {
        await Task.WhenAny(run);
        if (run.IsCompletedSuccessfully && await run is ToolReply { Streamer: { } streamer })
        {
            await streamer.DisposeAsync();
        }
    }

    // Not the message, which often quotes the buyer's input.
    private void Report(Tool tool, Exception error) => LogThrew(logger, tool.Name, error.GetType(), error.StackTrace);

    private ToolResult ResultOf(object? output, Tool tool, ToolCall call)
    {
        if (output is not ToolReply reply)
        {
            return output as ToolResult ?? new(JsonSerializer.SerializeToUtf8Bytes(output, tool.OutputType, ToolJson.Options), Json);
        }

        // The server would refuse such a header only after the payment.
        if (reply.Headers.Any(header => $"{header.Key}{header.Value}".AsSpan().ContainsAnyExceptInRange(' ', '~')))
        {
            throw new InvalidOperationException("A header holds more than printable ASCII.");
        }

        var head = new ResultHead(reply.ContentType, Headers: reply.Headers.ToDictionary(header => header.Key, header => new[] { header.Value }));
        return reply.Streamer is { } streamer
            ? new([], head) { Stream = new OpenStream(streamer, call, time, error => Report(tool, error)) }
            : new(reply.Content ?? JsonSerializer.SerializeToUtf8Bytes(reply.Value, tool.OutputType, ToolJson.Options), head);
    }

    [LoggerMessage(LogLevel.Error, "The tool {Tool} threw {Type}\n{StackTrace}")]
    private static partial void LogThrew(ILogger logger, string tool, Type type, string? stackTrace);
}
