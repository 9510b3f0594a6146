using System.Globalization;

namespace Tollgate.Ledger;

/// <summary>
/// Accounts' histories. An entry is booked in its account's row, with the totals, and moves to a page once it and its
/// neighbours fill one. A page's content follows from its number, so any instance may write it, any number of times.
/// </summary>
internal sealed class EntryBook(ILedgerStore store)
{
    public const string Table = "entries";
    public const int PageSize = 16;

    /// <summary>Files the whole pages of the <paramref name="stored"/> version, and takes them out of the <paramref name="next"/>.</summary>
    public async ValueTask<Account> FileAsync(Account stored, Account next)
    {
        foreach (var journal in stored.Journals.Where(journal => journal.Recent.Count >= PageSize))
        {
            var count = journal.Recent.Count / PageSize * PageSize;
            var entries = journal.Recent.Take(count).ToList();
            await Task.WhenAll(entries.Chunk(PageSize).Select((page, index) => (Task)store.TryAddAsync(PageOf(stored, journal.Kind, journal.Filed + (index * PageSize)), page))
                .Concat(entries.Where(entry => entry.IsCredit).Select(entry => store.TryAddAsync(MarkOf(stored, entry), entry.Number))));
            next = next.With(journal with { Filed = journal.Filed + count, Recent = [.. next.JournalOf(journal.Kind).Recent.Skip(count)] });
        }

        return next;
    }

    /// <summary>Whether this credit has gone into a page.</summary>
    public async Task<bool> WasFiledAsync(Account account, Entry credit) =>
        account.JournalOf(credit.Kind).Filed > 0 && await store.FindAsync<long>(MarkOf(account, credit)) is not null;

    /// <summary>Whether the entry is in its journal, at the place <paramref name="from"/> or later.</summary>
    public async ValueTask<bool> ContainsAsync(Account account, Entry entry, long from)
    {
        var journal = account.JournalOf(entry.Kind);
        return await NewestFirstAsync(account, journal).Take((int)Math.Clamp(journal.Count - from, 0, int.MaxValue)).AnyAsync(booked => booked.Key == entry.Key);
    }

    /// <summary>Entries of one kind or of all, newest first. It reads about as many as it skips and returns.</summary>
    public async Task<List<Entry>> ListAsync(Account account, EntryKind? kind, int offset, int limit)
    {
        var newest = await Task.WhenAll(account.Journals.Where(journal => journal.Kind == (kind ?? journal.Kind))
            .Select(journal => NewestFirstAsync(account, journal).Take(offset + limit).ToListAsync().AsTask()));
        return [.. newest.SelectMany(entries => entries).OrderByDescending(entry => entry.Number).Skip(offset).Take(limit)];
    }

    // Counted down, so that a scan meets the newest page first.
    private static RowId PageOf(Account account, EntryKind kind, long first) =>
        new(Table, account.Id, string.Create(CultureInfo.InvariantCulture, $"{kind}-{long.MaxValue - first:D19}"));

    private static RowId MarkOf(Account account, Entry credit) => new(Table, account.Id, $"mark-{credit.Key}");

    private async IAsyncEnumerable<Entry> NewestFirstAsync(Account account, Journal journal)
    {
        foreach (var entry in journal.Recent.Reverse())
        {
            yield return entry;
        }

        if (journal.Filed == 0)
        {
            yield break;
        }

        var pages = new RowRange(Table, account.Id, PageOf(account, journal.Kind, journal.Filed - PageSize).Key, $"{journal.Kind}.", PageSize: 32);
        await foreach (var page in store.ListAsync<Entry[]>(pages))
        {
            foreach (var entry in Enumerable.Reverse(page.Value))
            {
                yield return entry;
            }
        }
    }
}
