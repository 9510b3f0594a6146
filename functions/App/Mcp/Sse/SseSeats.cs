using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>The streams that this instance holds. Each polls the ledger and takes one of the instance's concurrent requests.</summary>
internal sealed class SseSeats
{
    /// <summary>Half of the requests that the template lets an instance have in flight.</summary>
    public const int PerInstance = 50;

    public const int PerCaller = 10;

    private readonly List<Caller> _taken = [];
    private readonly Lock _lock = new();

    public bool TryTake(Caller caller)
    {
        lock (_lock)
        {
            var free = _taken.Count < PerInstance && (caller.MayBeEveryone || _taken.Count(other => other == caller) < PerCaller);
            if (free)
            {
                _taken.Add(caller);
            }

            return free;
        }
    }

    public void Release(Caller caller)
    {
        lock (_lock)
        {
            _taken.Remove(caller);
        }
    }
}
