using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

internal sealed record Block(long Number, DateTimeOffset Time, BigInteger BaseFee);

internal sealed record Call(Address To, byte[] Data);

/// <summary>What a call returned, or why it failed.</summary>
internal sealed record CallResult(bool Success, byte[] Data, string? Error = null)
{
    /// <summary>The first word returned; null when there is none, as from an address without code.</summary>
    public BigInteger? Number => Success && Data.Length >= AbiWriter.WordSize ? new BigInteger(Data.AsSpan(0, AbiWriter.WordSize), true, true) : null;
}

internal sealed record ChainLog(Address Address, IReadOnlyList<Bytes32> Topics, byte[] Data, Bytes32 Transaction, long Block);

/// <summary>A mined transaction. Its fee is in wei and includes what a rollup charged for posting it.</summary>
internal sealed record ChainReceipt(Bytes32 Transaction, long Block, BigInteger Fee, IReadOnlyList<ChainLog> Logs);

/// <summary>The Ethereum JSON-RPC methods that settlement needs, typed.</summary>
internal sealed class EvmChain
{
    private readonly IJsonRpc _rpc;
    private readonly Batcher<bool, Block> _heads;

    public EvmChain(IJsonRpc rpc)
    {
        _rpc = rpc;
        _heads = new(async callers => [.. Enumerable.Repeat(await ReadBlockAsync("latest"), callers.Count)], int.MaxValue);
    }

    /// <summary>The newest block, read after this call began. Concurrent callers share a read.</summary>
    public Task<Block> GetHeadAsync() => _heads.AddAsync(true);

    public Task<Block> GetBlockAsync(long number) => ReadBlockAsync(RpcValues.Quantity(number));

    public async Task<BigInteger> GetPriorityFeeAsync() => (await _rpc.CallAsync("eth_maxPriorityFeePerGas", [])).AsNumber();

    /// <summary>How many of the account's transactions are mined.</summary>
    public async Task<long> GetNonceAsync(Address account, long? block = null) => (await _rpc.CallAsync("eth_getTransactionCount", [account.Lower, Tag(block)])).AsLong();

    public async Task<BigInteger> GetBalanceAsync(Address account) => (await _rpc.CallAsync("eth_getBalance", [account.Lower, "latest"])).AsNumber();

    public async Task<bool> HasCodeAsync(Address account, long? block = null) => (await _rpc.CallAsync("eth_getCode", [account.Lower, Tag(block)])).AsBytes().Length > 0;

    /// <summary>Which accounts have code, in one call: a throwaway constructor returns a byte for each.</summary>
    public async Task<bool[]> HaveCodeAsync(IReadOnlyList<Address> accounts)
    {
        var code = new AbiWriter();
        for (var i = 0; i < accounts.Count; i++)
        {
            // PUSH20 account, EXTCODESIZE, ISZERO, PUSH2 i, MSTORE8
            code.Raw([0x73]).Raw(Hex.Decode(accounts[i].Lower)).Raw([0x3b, 0x15, 0x61, (byte)(i >> 8), (byte)i, 0x53]);
        }

        // PUSH2 count, PUSH1 0, RETURN
        code.Raw([0x61, (byte)(accounts.Count >> 8), (byte)accounts.Count, 0x60, 0x00, 0xf3]);
        var result = await CallAsync(new JsonObject { ["data"] = Hex.Encode(code.ToArray()) }, null);
        return result.Data.Length == accounts.Count
            ? Array.ConvertAll(result.Data, isPlain => isPlain == 0)
            : await Task.WhenAll(accounts.Select(account => HasCodeAsync(account)));
    }

    public Task<CallResult> CallAsync(Call call, long gas, long? block = null) =>
        CallAsync(new JsonObject { ["to"] = call.To.Lower, ["data"] = Hex.Encode(call.Data), ["gas"] = RpcValues.Quantity(gas) }, block);

    /// <summary>For a contract that minds who calls it.</summary>
    public Task<CallResult> CallAsAsync(Address sender, Call call, long gas, long? block = null) =>
        CallAsync(new JsonObject { ["from"] = sender.Lower, ["to"] = call.To.Lower, ["data"] = Hex.Encode(call.Data), ["gas"] = RpcValues.Quantity(gas) }, block);

    /// <summary>What a transaction called; the zero address if it made a contract.</summary>
    /// <exception cref="ChainUnavailableException">The node does not know it.</exception>
    public async Task<Call> GetCallAsync(Bytes32 transaction)
    {
        var found = await _rpc.CallAsync("eth_getTransactionByHash", [transaction.ToWire()]);
        return new Call(found.Member("to").ValueKind == JsonValueKind.String ? found.Member("to").As<Address>() : default, found.Member("input").AsBytes());
    }

    /// <summary>Null when the call would fail.</summary>
    public async Task<long?> EstimateGasAsync(Address from, Call call)
    {
        try
        {
            return (await _rpc.CallAsync("eth_estimateGas", [new JsonObject { ["from"] = from.Lower, ["to"] = call.To.Lower, ["data"] = Hex.Encode(call.Data) }])).AsLong();
        }
        catch (RpcRejectedException)
        {
            return null;
        }
    }

    /// <summary>Who sent a transaction, with what data, and its block. Null unless it is mined.</summary>
    public async Task<(Address From, byte[] Data, long Block)?> FindMinedAsync(Bytes32 transaction) =>
        await _rpc.CallAsync("eth_getTransactionByHash", [transaction.ToWire()]) is var found && found.Member("blockNumber").ValueKind == JsonValueKind.String
            ? (found.Member("from").As<Address>(), found.Member("input").AsBytes(), found.Member("blockNumber").AsLong())
            : null;

    /// <summary>Hands a signed transaction to a node. Returns null, or the node's reason for not taking it.</summary>
    public async Task<string?> SendAsync(byte[] raw)
    {
        try
        {
            await _rpc.CallAsync("eth_sendRawTransaction", [Hex.Encode(raw)]);
            return null;
        }
        catch (RpcRejectedException rejection)
        {
            return rejection.Message;
        }
    }

    public async Task<bool> KnowsAsync(Bytes32 transaction) =>
        (await _rpc.CallAsync("eth_getTransactionByHash", [transaction.ToWire()])).ValueKind == JsonValueKind.Object;

    public async Task<ChainReceipt?> GetReceiptAsync(Bytes32 transaction)
    {
        var receipt = await _rpc.CallAsync("eth_getTransactionReceipt", [transaction.ToWire()]);
        if (receipt.Member("blockNumber").ValueKind != JsonValueKind.String)
        {
            return null;
        }

        var fee = (receipt.Member("gasUsed").AsNumber() * receipt.Member("effectiveGasPrice").AsNumberOrZero()) + receipt.Member("l1Fee").AsNumberOrZero();
        return new ChainReceipt(transaction, receipt.Member("blockNumber").AsLong(), fee, ReadLogs(receipt.Member("logs")));
    }

    /// <summary>The receipt of whichever version of a transaction was mined. They are given oldest first.</summary>
    public async Task<ChainReceipt?> FindReceiptAsync(IReadOnlyList<Bytes32>? versions)
    {
        foreach (var hash in versions?.Reverse() ?? [])
        {
            if (await GetReceiptAsync(hash) is { } receipt)
            {
                return receipt;
            }
        }

        return null;
    }

    /// <summary>A contract's logs in a range of blocks, both ends included. Each position of <paramref name="topics"/> lists what may stand there; none means any.</summary>
    public async Task<IReadOnlyList<ChainLog>> GetLogsAsync(Address contract, long from, long to, params Bytes32[][] topics) =>
        ReadLogs(await _rpc.CallAsync("eth_getLogs", [new JsonObject
        {
            ["address"] = contract.Lower,
            ["fromBlock"] = RpcValues.Quantity(from),
            ["toBlock"] = RpcValues.Quantity(to),
            ["topics"] = new JsonArray([.. topics.Select(any => any.Length == 0 ? null : new JsonArray([.. any.Select(topic => (JsonNode)topic.ToWire())]))]),
        }]));

    private static string Tag(long? block) => block is { } number ? RpcValues.Quantity(number) : "latest";

    private static List<ChainLog> ReadLogs(JsonElement logs) =>
        [.. logs.Items().Where(log => log.Member("removed").ValueKind != JsonValueKind.True).Select(log => new ChainLog(
            log.Member("address").As<Address>(),
            [.. log.Member("topics").Items().Select(topic => topic.As<Bytes32>())],
            log.Member("data").AsBytes(),
            log.Member("transactionHash").As<Bytes32>(),
            log.Member("blockNumber").AsLong()))];

    private async Task<Block> ReadBlockAsync(string tag)
    {
        var block = await _rpc.CallAsync("eth_getBlockByNumber", [tag, false]);
        return new Block(
            block.Member("number").AsLong(), DateTimeOffset.FromUnixTimeSeconds(block.Member("timestamp").AsLong()), block.Member("baseFeePerGas").AsNumberOrZero());
    }

    private async Task<CallResult> CallAsync(JsonObject call, long? block)
    {
        try
        {
            return new CallResult(true, (await _rpc.CallAsync("eth_call", [call, Tag(block)])).AsBytes());
        }
        catch (RpcRejectedException revert)
        {
            return new CallResult(false, [], revert.Message);
        }
    }
}
