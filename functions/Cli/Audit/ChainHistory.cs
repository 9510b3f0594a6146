using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>An authorization as the chain shows it spent.</summary>
internal sealed record Spending(AuthorizationUse Use, Bytes32 Transaction, long Block, TransferMethod Method = default);

/// <summary>Reads what one token's authorizations have paid.</summary>
internal sealed class ChainHistory(EvmChain node, Address token, bool takesPermit2)
{
    // Nodes cap the alternatives for one topic, commonly at a thousand.
    private const int MaxPayers = 200;
    private const int Concurrency = 8;

    /// <summary>The first block of this time or later; one past the head if there is none.</summary>
    public async Task<long> FirstBlockFromAsync(DateTimeOffset time, Block head)
    {
        // A block's time is cut to the second.
        time = DateTimeOffset.FromUnixTimeSeconds(time.ToUnixTimeSeconds());

        // Back from the head in growing steps, since a node may have pruned old blocks.
        var (low, high) = (head.Number, head.Number + 1);
        for (var step = 64L; low >= 0 && (await node.GetBlockAsync(low)).Time >= time; step *= 2)
        {
            (high, low) = (low, low == 0 ? -1 : Math.Max(0, low - step));
        }

        while (high - low > 1)
        {
            var middle = low + ((high - low) / 2);
            (low, high) = (await node.GetBlockAsync(middle)).Time >= time ? (low, middle) : (middle, high);
        }

        return high;
    }

    /// <summary>
    /// The authorizations that paid an address in a range of blocks. Their event does not name the payee,
    /// so the transfers are read first, and then both events for the payers that those name.
    /// </summary>
    public async Task<List<Spending>> PaidToAsync(Address payee, long from, long to)
    {
        var transfers = await GetLogsAsync(from, to, [Eip3009.TransferEvent], [], [Eip3009.Topic(payee)]);
        var spendings = new List<Spending>();
        foreach (var payers in transfers.Select(log => log.Topics[1]).Distinct().Chunk(MaxPayers))
        {
            spendings.AddRange(SpendingsIn(await GetLogsAsync(from, to, [Eip3009.UsedEvent, Eip3009.TransferEvent], payers)).Where(spending => spending.Use.To == payee));
        }

        // Permit2 has no event, so each other transaction that paid the address is read.
        var others = transfers.Select(log => log.Transaction).Except(spendings.Select(spending => spending.Transaction));
        foreach (var some in (takesPermit2 ? others : []).Chunk(Concurrency).ToList())
        {
            spendings.AddRange((await Task.WhenAll(some.Select(SpentInAsync))).SelectMany(found => found).Where(spending => spending.Use.To == payee));
        }

        return spendings;
    }

    /// <summary>The proxies' transfers in a transaction that reached them through another contract, and so shows no nonces.</summary>
    public async Task<List<ProxyTransfer>> UnnamedInAsync(Bytes32 transaction) =>
        await node.GetReceiptAsync(transaction) is { } receipt && Permit2Calls.NonceIn(await node.GetCallAsync(transaction), token) is null
            ? [.. Permit2Calls.Transfers(receipt.Logs, token, direct: false)]
            : [];

    public async Task<List<Spending>> SpentInAsync(Bytes32 transaction)
    {
        var logs = (await node.GetReceiptAsync(transaction))?.Logs ?? [];
        return Permit2Calls.Transfers(logs, token, direct: true).LastOrDefault() is { } moved && Permit2Calls.NonceIn(await node.GetCallAsync(transaction), token) is { } nonce
            ? [new Spending(new AuthorizationUse(moved.Payer, nonce, moved.To, moved.Value), transaction, logs[0].Block, TransferMethod.Permit2)]
            : [.. SpendingsIn(logs)];
    }

    private IEnumerable<Spending> SpendingsIn(IEnumerable<ChainLog> logs) =>
        logs.GroupBy(log => (log.Transaction, log.Block)).SelectMany(own => Eip3009.Uses(own, token).Select(use => new Spending(use, own.Key.Transaction, own.Key.Block)));

    /// <summary>Providers cap the logs in one reply, each with words of its own, so any refusal is tried again in halves.</summary>
    private async Task<IReadOnlyList<ChainLog>> GetLogsAsync(long from, long to, params Bytes32[][] topics)
    {
        try
        {
            return await node.GetLogsAsync(token, from, to, topics);
        }
        catch (ChainUnavailableException) when (to > from)
        {
            var middle = from + ((to - from) / 2);
            return [.. await GetLogsAsync(from, middle, topics), .. await GetLogsAsync(middle + 1, to, topics)];
        }
    }
}
