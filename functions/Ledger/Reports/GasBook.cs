using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>What transactions cost on one UTC day, in wei. <paramref name="Wasted"/> is the part of the fee for those that moved no money and ran no errand.</summary>
internal sealed record GasDay(DateOnly Day, long Transactions, Amount Fee, Amount Wasted)
{
    public GasDay Plus(GasDay other) => new(Day, Transactions + other.Transactions, Fee + other.Fee, Wasted + other.Wasted);
}

/// <summary>One chain's gas by day, and for each relayer that it has had, the first nonce not yet counted.</summary>
internal sealed record GasAccount(IReadOnlyDictionary<string, long> Uncounted, IReadOnlyList<GasDay> Days)
{
    public long FirstUncounted(Address relayer) => Uncounted.GetValueOrDefault(relayer.Lower);
}

/// <summary>Gas in one row for each chain. A sum and the nonce that it runs to change together, so no transaction is counted twice.</summary>
internal sealed class GasBook(ILedgerStore store, Network network)
{
    public const string Table = "gas";

    private const int MaxDays = 400;

    private static readonly GasAccount Empty = new(new Dictionary<string, long>(), []);

    private readonly RowId _row = new(Table, "all", network.ToWire());

    public async Task<GasAccount> GetAsync() => (await store.FindAsync<GasAccount>(_row))?.Value ?? Empty;

    /// <summary>Adds the costs of a relayer's nonces from one up to but not including another, unless another instance has been first.</summary>
    public Task AddAsync(Address relayer, long from, long to, IReadOnlyList<GasDay> costs) => store.ChangeAsync<GasAccount>(_row, stored =>
    {
        var account = stored ?? Empty;
        var days = account.Days.Concat(costs).GroupBy(cost => cost.Day).Select(day => day.Aggregate((sum, cost) => sum.Plus(cost)));
        return account.FirstUncounted(relayer) == from
            ? new GasAccount(new Dictionary<string, long>(account.Uncounted) { [relayer.Lower] = to }, [.. days.OrderBy(day => day.Day).TakeLast(MaxDays)])
            : null;
    });
}
