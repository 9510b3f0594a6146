using Microsoft.Extensions.Logging;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>
/// Takes a committed payment to its end and records the receipt. The work is detached from the request that
/// began it, is shared by all requests for the payment, and is safe to run on several instances at once.
/// </summary>
internal sealed partial class Settler(Rails rails, PaymentBook payments, Closer closer, TimeProvider time, ILogger<Settler> logger) : IDisposable
{
    // After this the timer or a repeat takes the payment up again.
    private static readonly TimeSpan MaxEffort = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan ShortestPause = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(20);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Job> _jobs = [];
    private volatile bool _stopped;

    /// <summary>
    /// The closed record, whose receipt is written if it is settled. Or, when that takes longer than
    /// <paramref name="wait"/>, null and the transaction if one is known.
    /// </summary>
    public async Task<(Stored<PaymentRecord>? Closed, TransactionId? Pending)> SettleAsync(
        Stored<PaymentRecord> entry, TimeSpan wait, CancellationToken cancellationToken)
    {
        if (entry.Value.IsClosed)
        {
            return (await closer.ReviewAsync(entry), null);
        }

        using var step = Telemetry.Begin("settle");
        var job = Join(entry);
        try
        {
            if (await job.WaitAsync().WaitAsync(wait, time, cancellationToken) is { } closed)
            {
                step.Tag("tollgate.transaction", closed.Value.Settlement?.Transaction);
                step.Tag("tollgate.refusal", closed.Value.Failure?.Reason);
                return (closed, null);
            }
        }
        catch (TimeoutException)
        {
            // Unknown, not failed: the job goes on.
        }

        step.Fail(Reasons.SettlementPending);
        return (null, job.Entry.Value.Settlement?.Transaction ?? rails.Of(entry.Value.Payment).PendingTransaction(job.Entry.Value));
    }

    public void Dispose() => _stopped = true;

    private Job Join(Stored<PaymentRecord> entry)
    {
        var job = new Job { Entry = entry };
        lock (_lock)
        {
            if (!_jobs.TryAdd(entry.Value.Payment.Id, job))
            {
                return _jobs[entry.Value.Payment.Id];
            }
        }

        _ = RunAsync(job, entry.Value.Payment.Id);
        return job;
    }

    private async Task RunAsync(Job job, string id)
    {
        var started = time.GetTimestamp();
        Stored<PaymentRecord>? closed = null;
        for (var round = 0; closed is null && !_stopped && time.GetElapsedTime(started) < MaxEffort; round++)
        {
            try
            {
                if (round > 0)
                {
                    // The longer a payment has been open, the less often it is looked at.
                    var age = time.GetUtcNow() - job.Entry.Value.ClaimedAt;
                    await Task.Delay(TimeSpan.FromTicks(Math.Clamp(age.Ticks / 60, ShortestPause.Ticks, LongestPause.Ticks)), time);

                    // Another instance may have closed it, and then nothing more may be sent.
                    if (await payments.FindAsync(id) is not { Value.State: not PaymentState.Claimed } current)
                    {
                        break;
                    }

                    job.Entry = current;
                }

                closed = await AdvanceAsync(job);
            }
            catch (Exception error)
            {
                LogRoundFailed(logger, id, error.Message, error is LedgerUnavailableException or ChainUnavailableException ? null : error);
            }
        }

        lock (_lock)
        {
            _jobs.Remove(id);
        }

        job.Done.SetResult(closed);
    }

    private async Task<Stored<PaymentRecord>?> AdvanceAsync(Job job)
    {
        var record = job.Entry.Value;

        // An outcome is kept across rounds, so a ledger that is briefly down does not lose a hosted facilitator's only answer.
        var outcome = job.Outcome ?? (record.IsClosed ? new Outcome(record.Settlement, record.Failure) : await rails.Of(record.Payment).AdvanceAsync(job.Entry));
        job.Outcome = outcome?.Basis is null ? outcome : null;
        return outcome is null ? null : await closer.CloseAsync(job.Entry, outcome);
    }

    [LoggerMessage(LogLevel.Warning, "Settling payment {Id} is delayed: {Problem}")]
    private static partial void LogRoundFailed(ILogger logger, string id, string problem, Exception? error);

    private sealed class Job
    {
        public required Stored<PaymentRecord> Entry { get; set; }

        public Outcome? Outcome { get; set; }

        public TaskCompletionSource<Stored<PaymentRecord>?> Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        // Awaited here first, so that each waiter resumes on its own scheduler and a simulated run stays repeatable.
        public async Task<Stored<PaymentRecord>?> WaitAsync() => await Done.Task;
    }
}
