using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

internal sealed record LeadStatus(long Total, bool IsSample, DateTimeOffset? ChangedAt);

internal sealed record LeadRemoval(long Removed, long Total);

/// <summary>What an import did. <paramref name="Notes"/> tells of all that was assumed or left out.</summary>
internal sealed record LeadReport(long Imported, long Total, long PreviousTotal, IReadOnlyList<string> Notes);

/// <summary>The operator's work on the profiles, for the route and the command alike. What cannot be done is an <see cref="InputException"/>.</summary>
internal sealed class LeadDesk(ToolStorage storage, TimeProvider time) : IDisposable
{
    private const int MaxRemovals = 1000;

    private readonly LeadEditor _editor = new(storage, time);

    public async Task<LeadStatus> StatusAsync(CancellationToken cancellationToken) =>
        await _editor.CurrentAsync(cancellationToken) is { } edition ? new(edition.Profiles, edition.IsSample, edition.At) : new(0, false, null);

    public async Task<LeadReport> ImportAsync(Stream content, LeadFileOptions options, bool add, CancellationToken cancellationToken)
    {
        var notes = new ImportNotes();
        var done = await ExplainAsync(_editor.ImportAsync(LeadFile.Read(content, options, notes), add, isSample: false, cancellationToken));
        notes.Count("Rows left out because a later row has the same username", done.Repeated);
        notes.Count("Profiles left out because the person was removed", done.Withheld);
        return new(done.Imported, done.Total, done.Before, notes.ToList());
    }

    public Task ImportSampleAsync(IEnumerable<Lead> generated, CancellationToken cancellationToken) => _editor.ImportAsync(generated, add: false, isSample: true, cancellationToken);

    public async Task<LeadRemoval> RemoveAsync(IEnumerable<string> people, CancellationToken cancellationToken)
    {
        var names = people.SelectMany(text => text.Split([',', ';'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)).Select(LeadCells.Username).ToList();
        if (names.Count is 0 or > MaxRemovals || names.Contains(null))
        {
            throw new InputException("username", $"Name 1 to {MaxRemovals} people, each by a username or an email.");
        }

        var barred = names.OfType<string>().SelectMany(name => LeadCells.Emails(name).Prepend(name)).Distinct().ToList();
        var built = await ExplainAsync(_editor.RemoveAsync(barred, cancellationToken));
        return new(built.Withheld, built.Profiles);
    }

    public void Dispose() => _editor.Dispose();

    private static async Task<T> ExplainAsync<T>(Task<T> change)
    {
        try
        {
            return await change;
        }
        catch (ToolException error)
        {
            throw new InputException(null, error.Message, error.Status) { Code = "NOT_CHANGED" };
        }
    }
}
