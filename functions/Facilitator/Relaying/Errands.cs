using Tollgate.Ledger;

namespace Tollgate.Facilitator;

/// <summary>
/// Sends plain calls through the relay log, each once however many instances ask. A call's nonce is written down before it is taken,
/// and another is chosen only when that one has gone to something else, so no two live transactions ever carry one call.
/// </summary>
internal sealed class Errands(ErrandBook book, EvmChain chain, RelayView view, Broadcaster broadcaster, NetworkSettings network, TimeProvider time)
{
    /// <summary>After this an unmined call gives way to an empty one, before the payments behind it would count the relayer as jammed.</summary>
    public static readonly TimeSpan Life = TimeSpan.FromMinutes(1);

    private const int MaxConflicts = 10;

    /// <summary>Names one of a call's transactions. Only one that was mined without the call leads to a later round.</summary>
    public static string NameOf(string id, int round) => $"{id}.{round}";

    /// <summary>Takes the call as far as it can go without waiting. Ask again until it says where the call was mined.</summary>
    /// <param name="id">Names this call for ever.</param>
    /// <param name="call">What to send.</param>
    /// <param name="maySpend">Asked before each transaction, with a name for it and its gas limit. The same name may come more than once.</param>
    public async Task<Settlement?> AdvanceAsync(string id, Call call, Func<string, long, Task<bool>> maySpend)
    {
        for (var conflicts = 0; conflicts < MaxConflicts; conflicts++)
        {
            var entry = await book.FindAsync(id);
            if (entry?.Value.Done is { } done)
            {
                return done;
            }

            // Read before the row: a nonce that was spent by then, and still has no row, was not spent on this call.
            var mined = await broadcaster.GetMinedAsync();
            var row = entry is null ? null : entry.Value.Swept ?? await view.RefreshAsync(entry.Value.Nonce);
            var round = entry?.Value.Round ?? 0;
            if (row?.Errand == id)
            {
                var receipt = row.Nonce < mined ? await chain.FindReceiptAsync(row.Hashes) : null;
                if (receipt is null ? row.Nonce >= mined || time.GetUtcNow() - row.SignedAt < GasMeter.ReceiptWait : !await IsConfirmedAsync(receipt))
                {
                    return null;
                }

                if (receipt is not null && row.RunsErrand(receipt.Transaction))
                {
                    await book.TryPutAsync(id, entry, new Errand(row.Nonce, round, Done: new Settlement(receipt.Transaction, receipt.Block, new(receipt.Fee))));
                    continue;
                }

                round++;
            }
            else if (row is null && entry?.Value.Nonce >= mined)
            {
                if (await SendAsync(id, entry.Value, call, maySpend))
                {
                    return null;
                }

                continue;
            }

            await view.SyncAsync(mined);
            await book.TryPutAsync(id, entry, new Errand(view.FirstFreeNonce(mined), round));
        }

        return null;
    }

    /// <summary>Called before a row leaves the relay log, so that a call whose end nobody has seen is not taken for unsent.</summary>
    public Task KeepAsync(RelayedTransaction row) => row.Errand is not { } id
        ? Task.CompletedTask
        : book.ChangeAsync(id, errand => errand is { Done: null, Swept: null } && errand.Nonce == row.Nonce ? errand with { Swept = row with { Raw = [] } } : null);

    private async Task<bool> IsConfirmedAsync(ChainReceipt receipt) =>
        network.Confirmations <= 1 || (await chain.GetHeadAsync()).Number >= receipt.Block + network.Confirmations - 1;

    /// <summary>False when the nonce was taken first. True when the call is on its way, or has to wait.</summary>
    private async Task<bool> SendAsync(string id, Errand errand, Call call, Func<string, long, Task<bool>> maySpend)
    {
        // The last of the relayer's coins are for payments, and nothing is queued behind a transaction that is stuck.
        var sender = network.Relayer!.Address;
        if (time.GetUtcNow() - view.FirstUnmined?.CreatedAt > Life || await chain.GetBalanceAsync(sender) < network.LowGasWei
            || await chain.EstimateGasAsync(sender, call) is not { } estimate)
        {
            return true;
        }

        var (gas, market) = (estimate + (estimate / 5), await broadcaster.GetMarketAsync());
        return gas > market.MaxGas || market.Fees.Max < market.Head.BaseFee || !await maySpend(NameOf(id, errand.Round), gas)
            || await broadcaster.TryPublishAsync(errand.Nonce, call, gas, [], market, id) is not null;
    }
}
