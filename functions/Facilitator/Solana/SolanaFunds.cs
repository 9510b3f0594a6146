using System.Numerics;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>A payer's balance, which is that of their associated token account under either token program.</summary>
internal sealed class SolanaFunds(SolanaNode node, PaymentBook payments) : IFunds
{
    // Holds beyond these count as unsettled.
    private const int MaxRecordsRead = 100;

    public Task<Amount> BalanceAsync(Purse purse) => BalanceAsync(purse, notBefore: null);

    /// <summary>The records are read first, so that a payment which lands meanwhile is counted twice rather than not at all.</summary>
    public async Task<BigInteger> UnheldBalanceAsync(Purse purse, IReadOnlyList<Hold> holds)
    {
        var records = await Task.WhenAll(holds.Take(MaxRecordsRead).Select(hold => payments.FindAsync(hold.PaymentId(purse))));
        var closed = records.Select(entry => entry?.Value).OfType<PaymentRecord>().Where(record => record.IsClosed).ToList();
        var balance = await BalanceAsync(purse, closed.Max(record => record.Settlement?.Block));
        return holds.ExceptBy(closed.Select(record => record.Payment.Authorization.Nonce), hold => hold.Nonce).Aggregate(balance.Units, (left, hold) => left - hold.Amount.Units);
    }

    // A mint belongs to one of the programs, so at most one of these exists.
    private async Task<Amount> BalanceAsync(Purse purse, long? notBefore)
    {
        var accounts = await node.GetAccountsAsync(
            [SolanaPrograms.TokenAccount(purse.Owner, purse.Asset, SolanaPrograms.Token), SolanaPrograms.TokenAccount(purse.Owner, purse.Asset, SolanaPrograms.Token2022)], notBefore);
        return accounts[0]?.Tokens ?? accounts[1]?.Tokens ?? default;
    }
}
