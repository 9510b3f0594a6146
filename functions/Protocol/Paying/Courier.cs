namespace Tollgate.Protocol;

/// <summary>What a seller's answer means for the payment that it was sent. The default is a final answer.</summary>
/// <param name="Refused">The seller asks for another payment.</param>
/// <param name="RetryAfter">The seller asks for the same payment again, after this long.</param>
internal readonly record struct Verdict(bool Refused = false, TimeSpan? RetryAfter = null);

/// <summary>Sends one payment, over any transport, until it has a final answer or time runs out. It never signs.</summary>
internal sealed class Courier
{
    private static readonly TimeSpan ShortestWait = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(8);

    private readonly PayingOptions _options;

    public Courier(PayingOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(options.ResendFor, TimeSpan.Zero);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(options.ResendFor, TimeSpan.FromHours(1));
        _options = options;
    }

    /// <summary>Returns the last answer, and disposes the others.</summary>
    /// <exception cref="PaymentUnconfirmedException">An answer was lost, and no later one says what became of the payment.</exception>
    public async Task<TAnswer> DeliverAsync<TAnswer>(
        SentPayment payment, Func<CancellationToken, Task<TAnswer>> send, Func<TAnswer, Verdict> judge, CancellationToken cancellation)
    {
        var time = _options.TimeProvider;
        var started = time.GetTimestamp();
        bool HasTimeFor(TimeSpan wait) => wait < _options.ResendFor - time.GetElapsedTime(started);

        for (var backoff = ShortestWait; ; backoff = backoff < LongestBackoff ? backoff * 2 : backoff)
        {
            var wait = backoff;
            try
            {
                var answer = await send(cancellation).ConfigureAwait(false);
                var verdict = judge(answer);
                payment.Refused = verdict.Refused;
                if (verdict.Refused && payment.LostAnswer is { } lost)
                {
                    // A seller that keeps no results refuses a spent payment just as it does a bad one.
                    (answer as IDisposable)?.Dispose();
                    throw new PaymentUnconfirmedException(payment.Authorization, "The seller's answer was lost, and it refused the same payment again.", lost);
                }

                wait = verdict.RetryAfter > ShortestWait ? verdict.RetryAfter.Value : ShortestWait;
                if (verdict.RetryAfter is null || !HasTimeFor(wait))
                {
                    return answer;
                }

                (answer as IDisposable)?.Dispose();
            }
            catch (OperationCanceledException error) when (cancellation.IsCancellationRequested)
            {
                payment.LostAnswer = error;
                throw;
            }
            catch (Exception error) when (error is HttpRequestException or IOException or OperationCanceledException)
            {
                payment.LostAnswer = error;
                if (!HasTimeFor(wait))
                {
                    throw new PaymentUnconfirmedException(payment.Authorization, "The connection was lost after the payment was sent.", error);
                }
            }

            await Task.Delay(wait, time, cancellation).ConfigureAwait(false);
        }
    }
}
