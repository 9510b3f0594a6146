using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>
/// What a wallet may sign away in a UTC day, on all instances together. Nothing is given back, since a signature can be
/// spent whatever was answered. A write whose reply was lost may count twice, which errs on the side of the cap.
/// </summary>
internal sealed class DailyCap(ILedgerStore store, TimeProvider time, Address wallet, decimal limit)
{
    private readonly RowLanes<Spending, Draw> _rows = new(store, time, (row, draws) => ValueTask.FromResult(Apply(row, draws, limit)));

    /// <summary>False when the day has not that much left.</summary>
    public async Task<bool> TryTakeAsync(decimal dollars)
    {
        var midnight = new DateTimeOffset(time.GetUtcNow().UtcDateTime.Date.AddDays(1), TimeSpan.Zero);
        var draw = new Draw(dollars);
        await _rows.ChangeAsync(ExpiringRows.IdOf($"enclave-spending:{wallet.Lower}", midnight), draw);
        return draw.Fits;
    }

    private static Spending? Apply(Spending? row, IReadOnlyList<Draw> draws, decimal limit)
    {
        foreach (var draw in draws)
        {
            var total = (row?.Dollars ?? 0) + draw.Dollars;
            draw.Fits = total <= limit;
            row = draw.Fits ? new Spending(total) : row;
        }

        return row;
    }

    private sealed record Spending(decimal Dollars);

    private sealed record Draw(decimal Dollars)
    {
        public bool Fits { get; set; }
    }
}
