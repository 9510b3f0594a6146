using System.Diagnostics.CodeAnalysis;

namespace Tollgate.Ledger;

internal enum ReserveResult
{
    Reserved,
    NotAdmitted,
    Insufficient,
    TooManyInFlight,
}

/// <summary>
/// Prepaid balances. Every change is a compare-and-swap on the account's one row, so that on any number of instances
/// what was credited equals what was spent, what is reserved and what is left, and the last is never below zero.
/// </summary>
internal sealed class AccountBook
{
    public const string Table = "accounts";
    public const int MaxReservations = 2000;

    private readonly ILedgerStore _store;
    private readonly EntryBook _entries;
    private readonly TimeProvider _time;
    private readonly RowLanes<Account, Change> _lanes;

    public AccountBook(ILedgerStore store, EntryBook entries, TimeProvider time)
    {
        (_store, _entries, _time) = (store, entries, time);
        _lanes = new(store, time, ApplyAsync);
    }

    private delegate ValueTask<Account?> Change(Account? account);

    public async Task<Account?> FindAsync(string id) => (await _store.FindAsync<Account>(RowOf(id)))?.Value;

    /// <summary>Makes, changes or, with null, removes an account. <paramref name="change"/> may be called again with its own outcome.</summary>
    public Task<Account?> ChangeAsync(string id, Func<Account?, Account?> change) => _lanes.ChangeAsync(RowOf(id), account => new(change(account)));

    /// <summary>Sets money aside. <paramref name="admits"/> sees the very version that is written, so a revoked key spends nothing more.</summary>
    public async Task<(ReserveResult Result, Account? Account)> ReserveAsync(string id, Reservation reservation, Func<Account?, bool> admits)
    {
        var result = ReserveResult.NotAdmitted;
        var after = await ChangeAsync(id, account =>
        {
            var now = _time.GetUtcNow();
            List<Reservation> others = [.. account?.Reservations.Where(held => held.Until > now) ?? []];
            if (others.Contains(reservation))
            {
                result = ReserveResult.Reserved;
                return account;
            }

            result = !admits(account) ? ReserveResult.NotAdmitted
                : account is null || account.AvailableAt(now) < reservation.Amount ? ReserveResult.Insufficient
                : others.Count >= MaxReservations ? ReserveResult.TooManyInFlight
                : ReserveResult.Reserved;
            return result == ReserveResult.Reserved ? account! with { Reservations = [.. others, reservation] } : account;
        });
        return (result, after);
    }

    /// <summary>Gives a reservation its new time. Null when it had lapsed and been dropped.</summary>
    public async Task<Account?> ExtendAsync(string id, Reservation longer) =>
        await ChangeAsync(id, account => Holds(account, longer) ? account with { Reservations = [.. Without(account, longer).Reservations, longer] } : account)
            is var after && Holds(after, longer) ? after : null;

    /// <summary>Ends a reservation at no cost.</summary>
    public Task<Account?> ReleaseAsync(string id, Reservation reservation) =>
        ChangeAsync(id, account => Holds(account, reservation) ? Without(account, reservation) : account);

    /// <summary>
    /// Ends a reservation by spending up to its amount. Null when it had lapsed and been dropped, so that nothing was spent.
    /// To try again after a failure, pass the same <paramref name="spending"/>.
    /// </summary>
    public async Task<Account?> CommitAsync(string id, Spending spending)
    {
        var (reservation, entry) = (spending.Reservation, spending.Entry);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(entry.Amount.Micros, reservation.Amount.Micros);
        var after = await ChangeAsync(id, account =>
        {
            if (!Holds(account, reservation))
            {
                return account;
            }

            spending.TriedFrom ??= account.JournalOf(entry.Kind).Count;
            return Without(account, reservation).With(entry, _time.GetUtcNow());
        });

        // The reservation is gone either way. Only the entry says whether it was by our write, whose reply may have been lost.
        return after is not null && spending.TriedFrom is { } from && await _entries.ContainsAsync(after, entry, from) ? after : null;
    }

    /// <summary>Adds money, once for each key however often and wherever it is asked. A missing account is made, so that nothing is lost.</summary>
    public async Task<Account> CreditAsync(string id, Entry entry) => (await _lanes.ChangeAsync(RowOf(id), async account =>
    {
        // An entry is marked before it leaves the row. So if it is in neither this version nor, afterwards, the marks, it is new.
        if (account is not null && (account.JournalOf(entry.Kind).Recent.Any(booked => booked.Key == entry.Key) || await _entries.WasFiledAsync(account, entry)))
        {
            return account;
        }

        var now = _time.GetUtcNow();
        return (account ?? new Account { Id = id, CreatedAt = now }).With(entry, now);
    }))!;

    private static RowId RowOf(string id) => new(Table, id[^3..], id);

    private static bool Holds([NotNullWhen(true)] Account? account, Reservation reservation) => account?.Reservations.Any(held => held.Id == reservation.Id) == true;

    private static Account Without(Account account, Reservation reservation) => account with { Reservations = [.. account.Reservations.Where(held => held.Id != reservation.Id)] };

    private async ValueTask<Account?> ApplyAsync(Account? stored, IReadOnlyList<Change> changes)
    {
        var account = stored;
        foreach (var change in changes)
        {
            account = await change(account);
        }

        return stored is null || account is null || ReferenceEquals(account, stored) ? account : await _entries.FileAsync(stored, account);
    }
}

/// <summary>The end of a reservation, which remembers its own earlier tries.</summary>
internal sealed class Spending(Reservation reservation, Entry entry)
{
    public Reservation Reservation => reservation;

    public Entry Entry => entry;

    /// <summary>How long the journal was when the entry was first put into a write.</summary>
    public long? TriedFrom { get; set; }
}
