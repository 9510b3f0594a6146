namespace Tollgate.Gate;

/// <summary>A tool's stream that has not been written yet.</summary>
internal sealed class OpenStream(ToolStreamer streamer, ToolCall call, TimeProvider time, Action<Exception> report) : IAsyncDisposable
{
    public static readonly TimeSpan Limit = TimeSpan.FromMinutes(10);

    private static readonly TimeSpan Moment = TimeSpan.FromSeconds(2);

    /// <summary>Books the true cost, once the stream is over. It must not throw.</summary>
    public Func<Task>? Ended { get; set; }

    /// <summary>Writes the stream and disposes it. False when it broke off.</summary>
    public async Task<bool> WriteAsync(Stream output, CancellationToken buyer)
    {
        using var limit = new CancellationTokenSource(Limit, time);
        using var leaving = buyer.Register(limit.Cancel);

        // A streamer that is cancelled gets a moment to state its last charge.
        using var patience = new CancellationTokenSource(Timeout.InfiniteTimeSpan, time);
        using var stopping = limit.Token.Register(() => patience.CancelAfter(Moment));
        try
        {
            await streamer.WriteAsync(output, limit.Token).WaitAsync(patience.Token);
            return true;
        }
        catch (Exception error)
        {
            // Leaving just before the end must not make a stream free.
            if (!buyer.IsCancellationRequested)
            {
                call.Charge(call.Charged ?? 0);
                report(error);
            }

            return false;
        }
        finally
        {
            await DisposeAsync();
            await (Ended?.Invoke() ?? Task.CompletedTask);
        }
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            await streamer.DisposeAsync();
        }
        catch (Exception error)
        {
            report(error);
        }
    }
}
