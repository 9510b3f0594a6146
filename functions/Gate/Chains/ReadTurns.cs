using System.Threading.RateLimiting;

namespace Tollgate.Gate;

/// <summary>Bounds what tools ask of one chain's nodes. A read that fails is free, so the price is no bound.</summary>
internal sealed class ReadTurns : IDisposable
{
    public const int AtOnce = 2;
    public const int MaxWaiting = 64;

    private readonly ConcurrencyLimiter _running = new(new() { PermitLimit = AtOnce, QueueLimit = MaxWaiting });

    // Quick reads could still use up a provider's allowance of requests.
    private readonly TokenBucketRateLimiter _pace = new(new() { TokenLimit = 100, TokensPerPeriod = 5, ReplenishmentPeriod = TimeSpan.FromSeconds(1) });

    /// <exception cref="ToolException">Too many reads are waiting, or were made just now.</exception>
    public async Task<IDisposable> TakeAsync(CancellationToken cancellationToken)
    {
        using var paced = _pace.AttemptAcquire();
        return paced.IsAcquired && await _running.AcquireAsync(1, cancellationToken) is { IsAcquired: true } turn
            ? turn
            : throw new ToolException("Too many reads of this chain are under way. Try again in a few seconds.", 429) { Code = "CHAIN_BUSY" };
    }

    public void Dispose()
    {
        _running.Dispose();
        _pace.Dispose();
    }
}
