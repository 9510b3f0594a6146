using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>The links that each session of the dynamic mode has been given. Only nonces are stored, which are nothing without the session's id.</summary>
internal sealed class LinkSessions(ILedgerStore store, LinkBook links, TimeProvider time)
{
    private const int MaxPerRow = 10;

    private readonly RowLanes<string[], Func<string[]?, string[]?>> _lanes = new(store, time, (stored, changes) => new(changes.Aggregate(stored, (nonces, change) => change(nonces))));

    public Task AddAsync(string session, string nonce) => _lanes.ChangeAsync(RowOf(session, periodsAgo: 0), nonces => [.. (nonces ?? []).Union([nonce]).TakeLast(MaxPerRow)]);

    /// <summary>Gives a tool back to a client that has paid for it in another way. False when it was not hidden, or that is not known.</summary>
    public async Task<bool> RestoreAsync(string session, string tool)
    {
        try
        {
            var unpaid = (await OpenInAsync(session)).Where(call => call.Link.Tool == tool && !call.Link.IsPaid).Select(call => call.Link.Id).ToHashSet();
            await Task.WhenAll(Enumerable.Range(0, unpaid.Count == 0 ? 0 : 2).Select(periodsAgo =>
                _lanes.ChangeAsync(RowOf(session, periodsAgo), nonces => nonces?.Where(nonce => !unpaid.Contains(LinkSecret.Of(session, nonce).LinkId)).ToArray())));
            return unpaid.Count > 0;
        }
        catch (LedgerUnavailableException)
        {
            // The paid result matters more, and a hidden tool can still be called.
            return false;
        }
    }

    /// <summary>The calls that wait for their payment or their confirmation.</summary>
    public async Task<List<(LinkSecret Secret, PayLink Link)>> OpenInAsync(string session)
    {
        var rows = await Task.WhenAll(store.FindAsync<string[]>(RowOf(session, periodsAgo: 1)), store.FindAsync<string[]>(RowOf(session, periodsAgo: 0)));
        var found = await Task.WhenAll(rows.SelectMany(row => row?.Value ?? []).Select(nonce => LinkSecret.Of(session, nonce))
            .Select(async secret => (Secret: secret, Link: await links.FindAsync(secret.LinkId))));
        return [.. found.Where(one => one.Link is { ResultType: null } link && (link.IsPaid || time.GetUtcNow() < link.PayBy)).Select(one => (one.Secret, one.Link!))];
    }

    // A row for each period of a link's life, kept through the next, so that it sweeps itself.
    private RowId RowOf(string session, int periodsAgo)
    {
        var period = (long)LinkDesk.TimeToPay.TotalSeconds;
        return ExpiringRows.IdOf($"mcp session {session}", DateTimeOffset.FromUnixTimeSeconds(((time.GetUtcNow().ToUnixTimeSeconds() / period) - periodsAgo + 2) * period));
    }
}
