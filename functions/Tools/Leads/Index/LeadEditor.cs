using Microsoft.Data.Sqlite;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <param name="Imported">Profiles of the file that can now be found.</param>
/// <param name="Repeated">Rows whose username came again further down.</param>
/// <param name="Withheld">Profiles of people who were removed.</param>
/// <param name="Before">Profiles in the index before.</param>
/// <param name="Total">Profiles in it now.</param>
internal sealed record LeadImport(long Imported, long Repeated, long Withheld, long Before, long Total);

/// <summary>Changes the shared index, all or nothing. When a method returns, every instance's next search sees the change.</summary>
internal sealed class LeadEditor(ToolStorage storage, TimeProvider time) : IDisposable
{
    private const int MaxTries = 10;

    private readonly LeadArchive _archive = new(storage);
    private readonly SemaphoreSlim _turn = new(1);

    public Task<Edition?> CurrentAsync(CancellationToken cancellationToken) => _archive.CurrentAsync(cancellationToken);

    /// <summary>Replaces all profiles, or with <paramref name="add"/> just those of the same username. Real profiles are never added to a sample.</summary>
    public async Task<LeadImport> ImportAsync(IEnumerable<Lead> leads, bool add, bool isSample, CancellationToken cancellationToken)
    {
        var (rows, distinct) = (0L, 0L);
        var (before, built) = await ChangeAsync(draft => (rows, distinct) = draft.Add(leads, cancellationToken), add, isSample, cancellationToken);
        return new(distinct - built.Withheld, rows - distinct, built.Withheld, before, built.Profiles);
    }

    /// <summary>Removes people by username or email, from this edition and all later ones.</summary>
    public async Task<Built> RemoveAsync(List<string> people, CancellationToken cancellationToken) =>
        (await ChangeAsync(draft => people.ForEach(draft.Remove), keep: true, isSample: null, cancellationToken)).Built;

    public void Dispose() => _turn.Dispose();

    private async Task<(long Before, Built Built)> ChangeAsync(Action<LeadDraft> fill, bool keep, bool? isSample, CancellationToken cancellationToken)
    {
        await _turn.WaitAsync(cancellationToken);
        try
        {
            using var draft = new LeadDraft();
            fill(draft);
            for (var tries = 0; tries < MaxTries; tries++)
            {
                var current = await _archive.CurrentAsync(cancellationToken);
                var (sample, keeps) = (isSample ?? current?.IsSample ?? false, keep && (isSample is null || isSample == current?.IsSample));
                var needsPrevious = current is not null && (keeps || current.Removals > 0);
                using var previous = needsPrevious ? await _archive.DownloadAsync(current!, cancellationToken) : null;
                if (needsPrevious && previous is null)
                {
                    continue;
                }

                using var next = new ScratchFile();
                var built = draft.Build(next, previous, keeps, cancellationToken);
                var edition = new Edition(Guid.NewGuid().ToString("N"), (current?.Number ?? 0) + 1, 0, built.Profiles, built.Removals, sample, time.GetUtcNow());
                if (await _archive.TryPublishAsync(edition, next.Content, cancellationToken))
                {
                    return (current?.Profiles ?? 0, built);
                }
            }

            throw new ToolException("Other imports or removals kept coming first. Try again when they are done.", 409);
        }
        catch (SqliteException error) when (error.SqliteErrorCode == SQLitePCL.raw.SQLITE_FULL)
        {
            throw new ToolException("The temporary folder is full. Free some space, or import from a machine with more.", 507);
        }
        finally
        {
            _turn.Release();
        }
    }
}
