using System.Buffers.Binary;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>An account, and the program that owns it.</summary>
internal sealed record SolanaAccount(Address Owner, byte[] Data)
{
    private const int TokenAmountAt = 64;
    private const int MintDecimalsAt = 44;

    /// <summary>Null unless it is a token account. Anyone can make an empty one at any address by sending it lamports.</summary>
    public Amount? Tokens => SolanaPrograms.IsToken(Owner) && Data.Length >= TokenAmountAt + sizeof(ulong)
        ? new Amount(BinaryPrimitives.ReadUInt64LittleEndian(Data.AsSpan(TokenAmountAt)))
        : null;

    /// <summary>Of a mint.</summary>
    public int? Decimals => SolanaPrograms.IsToken(Owner) && Data.Length > MintDecimalsAt ? Data[MintDecimalsAt] : null;
}

/// <summary>A transaction that is in a block.</summary>
/// <param name="Slot">The block's.</param>
/// <param name="IsConfirmed">Two thirds of the stake have voted for the block. Until then it may be dropped.</param>
/// <param name="Error">Null if it succeeded.</param>
internal sealed record SolanaLanding(long Slot, bool IsConfirmed, string? Error);

/// <summary>The calls that Tollgate makes to a Solana node. Most say which slot the node had reached, since nodes behind one URL differ.</summary>
internal sealed class SolanaNode(IJsonRpc rpc)
{
    private const string Processed = "processed";
    private const string Confirmed = "confirmed";
    private const string Finalized = "finalized";

    public IJsonRpc Rpc => rpc;

    /// <summary>Null for each that does not exist.</summary>
    public async Task<SolanaAccount?[]> GetAccountsAsync(IReadOnlyList<Address> addresses, long? notBefore = null)
    {
        var options = new JsonObject { ["encoding"] = "base64", ["commitment"] = Confirmed };
        if (notBefore is not null)
        {
            options["minContextSlot"] = notBefore;
        }

        var reply = await rpc.CallAsync("getMultipleAccounts", [new JsonArray([.. addresses.Select(address => (JsonNode)address.Lower)]), options]);
        SolanaAccount?[] accounts = [.. reply.Member("value").Items().Select(AccountOf)];
        return accounts.Length == addresses.Count ? accounts : throw RpcValues.Garbled();
    }

    public async Task<(long Lamports, long Slot)> GetBalanceAsync(Address account)
    {
        var reply = await rpc.CallAsync("getBalance", [account.Lower, At(Confirmed)]);
        return (Whole(reply.Member("value")), SlotOf(reply));
    }

    public async Task<Address> GetBlockhashAsync() =>
        Address.OfSolana((await rpc.CallAsync("getLatestBlockhash", [At(Confirmed)])).Member("value").Member("blockhash").ToString()) ?? throw RpcValues.Garbled();

    /// <summary>Runs it on the newest state, which knows the most blockhashes. The error is null if it would succeed.</summary>
    /// <exception cref="RpcRejectedException">The node would not even run it.</exception>
    public async Task<(string? Error, long Slot)> SimulateAsync(byte[] transaction)
    {
        var options = new JsonObject { ["encoding"] = "base64", ["commitment"] = Processed, ["sigVerify"] = true };
        var reply = await rpc.CallAsync("simulateTransaction", [Convert.ToBase64String(transaction), options]);
        return (ErrorOf(reply.Member("value")), SlotOf(reply));
    }

    /// <summary>The node simulates it first, which spares the fee of one that would fail.</summary>
    /// <exception cref="RpcRejectedException">It would fail, or has landed already.</exception>
    public Task SendAsync(byte[] transaction) =>
        rpc.CallAsync("sendTransaction", [Convert.ToBase64String(transaction), new JsonObject { ["encoding"] = "base64", ["preflightCommitment"] = Processed }]);

    /// <summary>Without <paramref name="inHistory"/> a node looks only through its last 300 slots.</summary>
    public async Task<(SolanaLanding? Landing, long Slot)> FindAsync(TransactionId id, bool inHistory)
    {
        var reply = await rpc.CallAsync("getSignatureStatuses", [new JsonArray(id.ToWire()), new JsonObject { ["searchTransactionHistory"] = inHistory }]);
        var status = reply.Member("value").Items().ToList() is [var only] ? only : throw RpcValues.Garbled();
        var landing = status.ValueKind == JsonValueKind.Null
            ? null
            : new SolanaLanding(Whole(status.Member("slot")), status.Member("confirmationStatus").ToString() is Confirmed or Finalized, ErrorOf(status));
        return (landing, SlotOf(reply));
    }

    /// <summary>As of the newest finalized slot, in which a blockhash may also be too young to be known.</summary>
    public async Task<(bool Valid, long Slot)> IsFinalBlockhashValidAsync(Address blockhash)
    {
        var reply = await rpc.CallAsync("isBlockhashValid", [blockhash.Lower, At(Finalized)]);
        return (reply.Member("value") is { ValueKind: JsonValueKind.True or JsonValueKind.False } valid ? valid.GetBoolean() : throw RpcValues.Garbled(), SlotOf(reply));
    }

    /// <summary>The oldest slot of which the node still has the transactions.</summary>
    public async Task<long> GetFirstSlotAsync() => Whole(await rpc.CallAsync("getFirstAvailableBlock", []));

    private static JsonObject At(string commitment) => new() { ["commitment"] = commitment };

    private static long SlotOf(JsonElement reply) => Whole(reply.Member("context").Member("slot"));

    private static long Whole(JsonElement element) => element.ValueKind == JsonValueKind.Number && element.TryGetInt64(out var value) ? value : throw RpcValues.Garbled();

    // Only an explicit null is a success. The text goes into answers, so it is cut down to the error's own words.
    private static string? ErrorOf(JsonElement holder) => holder.Member("err") switch
    {
        { ValueKind: JsonValueKind.Null } => null,
        { ValueKind: JsonValueKind.Undefined } => throw RpcValues.Garbled(),
        var error => string.Concat(error.GetRawText().Where(c => char.IsAsciiLetterOrDigit(c) || c is ':' or ',').Take(100)),
    };

    private static SolanaAccount? AccountOf(JsonElement account) =>
        account.ValueKind == JsonValueKind.Null ? null
        : Address.OfSolana(account.Member("owner").ToString()) is { } owner
            && account.Member("data").Items().FirstOrDefault() is { ValueKind: JsonValueKind.String } text && text.TryGetBytesFromBase64(out var data) ? new(owner, data)
        : throw RpcValues.Garbled();
}
