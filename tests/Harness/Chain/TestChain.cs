using System.Collections.Concurrent;
using System.Numerics;
using System.Text.Json;
using Tollgate.Cli;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>The dev chain, with the accounts and outside events that tests need.</summary>
internal sealed class TestChain : IAsyncDisposable
{
    public const long OneDollar = 1_000_000;

    // Where FiatTokenV2_2 keeps its mapping of balances.
    private const int BalancesSlot = 9;

    private static readonly BigInteger PlentyOfEther = BigInteger.Pow(10, 21);
    private static readonly ConcurrentDictionary<string, Lazy<Task<JsonElement>>> Compiled = new();

    private readonly bool _shared;

    private TestChain(DevChain node, bool shared) => (Node, _shared) = (node, shared);

    public static Token Usdc => DevChain.Usdc;

    public DevChain Node { get; }

    public string RpcUrl => Node.RpcUrl;

    public static async Task<TestChain> StartAsync(Mining mining = null) =>
        new(await DevChain.StartAsync(new DevChainOptions { Mining = mining ?? Mining.Live }), shared: false);

    public static async Task<TestChain> StartSharedAsync() => new(await DevChain.StartAsync(), shared: true);

    /// <summary>An account that nobody has used, such as a seller whose balance starts at zero.</summary>
    public static Address NewAddress() => Address.FromBytes(Hex.Decode(Bytes32.Random().ToWire()));

    public static Offer OfferTo(Address payTo, long units = 1000) => Offer.For(Usdc, payTo, new Amount(units));

    public Task<JsonElement> RpcAsync(string method, params object[] parameters) => Node.RpcAsync(method, parameters);

    public async Task<long> BalanceOfAsync(Address owner) => (long)await Node.BalanceOfAsync(owner);

    /// <summary>Writes the token's storage, so it needs no block and works while mining is paused.</summary>
    public Task SetBalanceAsync(Address owner, long units) => RpcAsync(
        "anvil_setStorageAt",
        Usdc.Address,
        Hex.Encode(Keccak.Of(new AbiWriter().Word(owner).Word(BalancesSlot).ToArray())),
        Hex.Encode(new AbiWriter().Word(units).ToArray()));

    public Task SetEtherAsync(Address owner, BigInteger wei) => RpcAsync("anvil_setBalance", owner, NodeClient.Quantity(wei));

    public async Task<Buyer> NewBuyerAsync(long units = OneDollar)
    {
        var buyer = Buyer.Random();
        await SetBalanceAsync(buyer.Address, units);
        return buyer;
    }

    public async Task<Buyer[]> NewBuyersAsync(int count, long units = OneDollar)
    {
        var buyers = new Buyer[count];
        await Parallel.ForAsync(0, count, new ParallelOptions { MaxDegreeOfParallelism = 8 }, async (i, _) => buyers[i] = await NewBuyerAsync(units));
        return buyers;
    }

    public async Task<DevAccount> NewRelayerAsync()
    {
        var relayer = DevAccount.Random();
        await SetEtherAsync(relayer.Address, PlentyOfEther);
        return relayer;
    }

    /// <summary>How many of the account's transactions are mined, or with <paramref name="pending"/> also waiting.</summary>
    public async Task<int> TransactionCountAsync(Address account, bool pending = false) =>
        (int)NodeClient.Number(await RpcAsync("eth_getTransactionCount", account, pending ? "pending" : "latest"));

    public async Task<long> BlockNumberAsync() => (long)NodeClient.Number(await RpcAsync("eth_blockNumber"));

    /// <summary>A stranger settles the payment, as anyone who has seen it can.</summary>
    public Task<Bytes32> SubmitAsync(SignedPayment payment, bool wait = true)
    {
        var (from, to, value, after, before, nonce) = payment.Authorization;
        var data = CallData.Of(
            "transferWithAuthorization(address,address,uint256,uint256,uint256,bytes32,bytes)",
            from, to, value.Units, after.Units, before.Units, nonce, payment.Signature.ToBytes());
        return SendAsAsync(NewAddress(), Usdc.Address, data, wait);
    }

    /// <summary>The buyer withdraws the payment, which uses up its nonce and moves no money.</summary>
    public Task<Bytes32> CancelAsync(Buyer buyer, SignedPayment payment, bool wait = true)
    {
        var nonce = payment.Authorization.Nonce;
        var data = CallData.Of("cancelAuthorization(address,bytes32,bytes)", buyer.Address, nonce, buyer.SignCancellation(Usdc, nonce).ToBytes());
        return SendAsAsync(NewAddress(), Usdc.Address, data, wait);
    }

    /// <summary>The owner transfers all its USDC elsewhere.</summary>
    public async Task<Bytes32> DrainAsync(Address owner, bool wait = true) =>
        await SendAsAsync(owner, Usdc.Address, CallData.Of("transfer(address,uint256)", NewAddress(), await Node.BalanceOfAsync(owner)), wait);

    /// <summary>
    /// Sends a transaction in any account's name, with a tip that puts it first in its block.
    /// While mining is paused, pass false for <paramref name="wait"/>.
    /// </summary>
    public async Task<Bytes32> SendAsAsync(Address from, Address? to, string data, bool wait = true, object[] authorizationList = null)
    {
        await SetEtherAsync(from, PlentyOfEther);
        await RpcAsync("anvil_impersonateAccount", from);
        var tip = BigInteger.Pow(10, 12);
        var transaction = await Node.SendAsync(new
        {
            from,
            to,
            data,
            authorizationList,
            gas = NodeClient.Quantity(2_000_000),
            maxPriorityFeePerGas = NodeClient.Quantity(tip),
            maxFeePerGas = NodeClient.Quantity(2 * tip),
        });
        if (wait)
        {
            await Node.ConfirmAsync(transaction);
        }

        return transaction;
    }

    /// <summary>Deploys a contract from a Solidity file in tests/node, with its constructor's arguments.</summary>
    public async Task<Address> DeployAsync(string file, string contract, params object[] arguments)
    {
        var code = (await Compiled.GetOrAdd(file, _ => new(() => Task.Run(() => NodePeers.CompileAsync(file)))).Value).GetProperty(contract).GetString();

        // A constructor's arguments are those of a call, less the 0x and the selector.
        var receipt = await Node.ConfirmAsync(await SendAsAsync(NewAddress(), null, code + CallData.Of("", arguments)[10..], wait: false));
        return Address.Parse(receipt.GetProperty("contractAddress").GetString());
    }

    public Task PauseMiningAsync() =>
        _shared ? throw new InvalidOperationException("Other tests use the shared chain. Pause one from TestChain.StartAsync.") : Node.PauseMiningAsync();

    public Task ResumeMiningAsync() => Node.ResumeMiningAsync();

    public Task MineAsync(int blocks = 1) => RpcAsync("anvil_mine", blocks);

    public ValueTask DisposeAsync() => _shared ? ValueTask.CompletedTask : Node.DisposeAsync();
}
