using System.Numerics;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Cli;
using Tollgate.Facilitator;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Permits;

/// <summary>Two instances that take USDC and a plain token, on a chain of their own that has Permit2. Each test has its own buyers.</summary>
public sealed class PermitShop : IAsyncLifetime
{
    public const string Route = "/scripted";
    public const long Funds = TestChain.OneDollar;

    /// <summary>What a call to <see cref="Route"/> uses of its price.</summary>
    public const long Cost = 300;

    internal Scene Scene { get; private set; }

    internal TestShop Shop { get; private set; }

    internal TestShop Other { get; private set; }

    internal Address Plain { get; private set; }

    internal TestChain Chain => Scene.Chain;

    /// <summary>A 402 from before the proxies were there, and one from when only the exact one was.</summary>
    internal List<Reply> EarlyQuotes { get; } = [];

    internal static long TakenBy(TransferMethod method) => method == TransferMethod.Upto ? Cost : Scene.Price;

    internal static TransferMethod MethodOf(string name) => Enum.Parse<TransferMethod>(name);

    public async Task InitializeAsync()
    {
        Scene = await Scene.StartAsync(mining: Mining.Live);
        Plain = await Chain.DeployAsync(Permit2Chain.Source, "PlainToken");
        await Chain.InstallPermit2Async();
        await StandInUpstream.StartAsync(Scene);
        Scene.Settings["OperatorKey"] = Scene.Settings["Deposits:Secret"] = Bytes32.Random().ToWire()[2..];
        Scene.Settings[$"{Scene.Network}:Methods"] = "";
        (Scene.Settings["Licences:pro:Tiers:day:Price"], Scene.Settings["Licences:pro:Tiers:day:Days"]) = ("0.005", "1");
        foreach (var (key, value) in new[]
        {
            ("ChainId", "84532"), ("Asset", Plain.ToString()), ("Decimals", "18"), ("PayTo", Scene.Seller.ToString()), ("RpcUrl", Chain.RpcUrl), ("RelayerKey", Scene.Relayer.Key),
        })
        {
            Scene.Settings[$"Networks:Plain:{key}"] = value;
        }

        Reset();
        Shop = await Scene.OpenAsync();
        foreach (var method in new[] { TransferMethod.Permit2, TransferMethod.Upto })
        {
            EarlyQuotes.Add(await Shop.PostAsync(Route));
            await Chain.InstallProxyAsync(method);
            await Task.WhenAll(Shop.Get<Rails>().Schemes.Select(rail => rail.LookAsync()));
        }

        Other = await Scene.OpenAsync();
    }

    public Task DisposeAsync() => Scene?.DisposeAsync().AsTask() ?? Task.CompletedTask;

    internal void Reset(decimal cost = Cost / 1_000_000m, Func<Tollgate.Gate.ToolReply<ProbeOutput>> reply = null)
    {
        Scene.Probe.WhileRunning = _ => Task.CompletedTask;
        Scene.Probe.Script = call =>
        {
            call.Charge(cost);
            return reply?.Invoke();
        };
    }

    /// <summary>Another instance, which waits this long for the chain.</summary>
    internal async Task<TestShop> OpenAsync(int waitSeconds, TimeProvider clock = null)
    {
        Scene.Settings["Settlement:WaitSeconds"] = $"{waitSeconds}";
        return await Scene.OpenAsync(services => services.AddSingleton(clock ?? TimeProvider.System));
    }

    internal Offer OfferBy(TransferMethod method) => Scene.Offer with { Method = method, Facilitator = method == TransferMethod.Upto ? Scene.Relayer.Address : null };

    internal async Task<Buyer> NewBuyerAsync(long funds = Funds, long allowance = Funds)
    {
        var buyer = await Chain.NewBuyerAsync(funds);
        await (allowance == 0 ? Task.CompletedTask : Chain.ApproveAsync(buyer.Address, TestChain.Usdc.Address, allowance));
        return buyer;
    }

    internal async Task<Buyer> NewPlainBuyerAsync()
    {
        var (buyer, token) = (Buyer.Random(), BigInteger.Pow(10, 18));
        await Chain.SendAsAsync(buyer.Address, Plain, CallData.Of("mint(address,uint256)", buyer.Address, token));
        await Chain.ApproveAsync(buyer.Address, Plain, token);
        return buyer;
    }

    internal async Task<SignedPayment> NewPaymentAsync(TransferMethod method) => (await NewBuyerAsync()).SignPermit(OfferBy(method));

    internal async Task<List<Receipt>> ReceiptsOfAsync(Address payer) => (await Scene.ReceiptsAsync()).FindAll(receipt => receipt.Payer == payer);

    /// <summary>The answer, the chain and the one receipt agree on what was taken.</summary>
    internal async Task AssertPaidOnceAsync(Reply reply, SignedPayment payment, long? taken = null)
    {
        var (payer, amount) = (payment.Authorization.From, taken ?? TakenBy(payment.Offer.Method));
        Assert.True(reply.Status == 200, $"{reply}\n{Scene.Logs}");
        var receipt = Assert.Single(await ReceiptsOfAsync(payer));
        Assert.Equal(($"{amount}", amount, Funds - amount), ((string)reply.Receipt["amount"], (long)receipt.Amount.Units, await Chain.BalanceOfAsync(payer)));
        Assert.Equal(reply.Transaction, receipt.Settlement.Transaction.ToWire());
    }
}

[CollectionDefinition(nameof(PermitShop))]
public sealed class InThePermitShop : ICollectionFixture<PermitShop>;
