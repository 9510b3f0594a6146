using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>This instance's copy of the index. Every search first asks the ledger which edition is current, so none is answered from an old one.</summary>
internal sealed class LeadReplica(LeadArchive archive, TimeProvider time) : IDisposable
{
    public static readonly TimeSpan CheckEvery = TimeSpan.FromMinutes(1);

    private readonly Lock _lock = new();
    private Copy? _copy;
    private ITimer? _watch;
    private volatile bool _hasData;

    public bool HasData => _hasData;

    public async Task<Edition?> RefreshAsync(CancellationToken cancellationToken)
    {
        // Taken before the read, so that a slow read cannot drop a copy that is newer than its answer.
        var held = _copy;
        var edition = await archive.CurrentAsync(cancellationToken);
        _hasData = edition?.Profiles > 0;
        if (held is not null && held.Edition.Id != edition?.Id)
        {
            Drop(held);
        }

        return edition;
    }

    public async Task<(List<Lead> Found, bool IsSample)> SearchAsync(LeadQuery query, CancellationToken cancellationToken)
    {
        while (await RefreshAsync(cancellationToken) is { Profiles: > 0 } edition)
        {
            var copy = Hold(edition);
            if (await copy.Index.WaitAsync(cancellationToken) is { } index && await index.SearchAsync(query, cancellationToken) is { } found)
            {
                return (found, copy.Edition.IsSample);
            }

            Drop(copy);
        }

        throw new ToolException("There are no profiles to search.", 404) { Code = "NOT_CONFIGURED" };
    }

    public void Dispose()
    {
        _watch?.Dispose();
        Drop(_copy);
    }

    private Copy Hold(Edition edition)
    {
        lock (_lock)
        {
            if (_copy is null || _copy.Index.IsFaulted || _copy.Index.IsCanceled || _copy.Edition.Number < edition.Number)
            {
                Drop(_copy);

                // Not the buyer's to cancel: others wait for it, and a retry should find it done.
                _copy = new(edition, Task.Run(async () => await archive.DownloadAsync(edition, CancellationToken.None) is { } file ? new LeadIndex(file) : null));

                // An instance that nobody asks must let go of a removed person too. A check that fails is made up for by the next.
                _watch ??= time.CreateTimer(_ => _ = _copy is null ? null : RefreshAsync(CancellationToken.None), null, CheckEvery, CheckEvery);
            }

            return _copy;
        }
    }

    private void Drop(Copy? copy)
    {
        lock (_lock)
        {
            _copy = _copy == copy ? null : _copy;
        }

        copy?.Index.ContinueWith(loaded => loaded.Result?.Dispose(), CancellationToken.None, TaskContinuationOptions.OnlyOnRanToCompletion | TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
    }

    private sealed record Copy(Edition Edition, Task<LeadIndex?> Index);
}
