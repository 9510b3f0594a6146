using Microsoft.Extensions.DependencyInjection;
using Tollgate.Harness;
using Tollgate.Protocol;

namespace Tollgate.Tests.Solana;

/// <summary>One cluster for the tests of a collection. They run in turn, so each may let slots pass.</summary>
public sealed class SharedCluster : IAsyncLifetime
{
    internal TestCluster Cluster { get; private set; }

    public async Task InitializeAsync() => Cluster = await TestCluster.StartAsync();

    public async Task DisposeAsync() => await Cluster.DisposeAsync();
}

[CollectionDefinition(nameof(SolanaScene))]
public sealed class SolanaTests : ICollectionFixture<SharedCluster>;

/// <summary>A seller on Solana beside Base Sepolia, with a tap in front of its Solana node.</summary>
[Collection(nameof(SolanaScene))]
public abstract class SolanaScene(SharedCluster shared) : IAsyncLifetime
{
    internal const long Sol = 1_000_000_000;

    /// <summary>Two signatures, and the stock client's priority fee.</summary>
    internal const long Fee = 10_001;

    internal TestCluster Cluster => shared.Cluster;

    internal Scene Scene { get; private set; }

    internal HttpTap Node { get; private set; }

    internal ShiftedClock Clock { get; } = new();

    internal SolanaWallet FeePayer { get; } = new();

    internal Address Seller { get; private set; }

    internal Offer Offer => SolanaOffers.For(TestCluster.Usdc, Seller, new Amount(Scene.Price), FeePayer.Address);

    public async Task InitializeAsync()
    {
        Scene = await Scene.StartAsync();
        Node = Scene.Own(await HttpTap.StartAsync(Cluster.Url));
        Seller = (await Cluster.NewWalletAsync(0)).Address;
        await Cluster.CallAsync("test_airdrop", FeePayer.Address.Lower, Sol);
        Scene.Settings[$"{TestCluster.Section}:RpcUrl"] = Node.Url;
        Scene.Settings[$"{TestCluster.Section}:PayTo"] = Seller.ToString();
        Scene.Settings[$"{TestCluster.Section}:RelayerKey"] = FeePayer.Base58;
        Scene.Settings["Settlement:PollMilliseconds"] = "10";
    }

    public async Task DisposeAsync() => await Scene.DisposeAsync();

    internal void WithoutEvm() => Scene.Settings.Keys.Where(key => key.StartsWith(Scene.Network, StringComparison.Ordinal)).ToList().ForEach(key => Scene.Settings.Remove(key));

    internal Task<TestShop> OpenAsync() => Scene.OpenAsync(services => services.AddSingleton<TimeProvider>(Clock));

    internal async Task<SignedPayment> PaymentAsync(SolanaWallet buyer = null, Offer offer = null)
    {
        buyer ??= await Cluster.NewWalletAsync();
        return buyer.Pay(offer ?? Offer, buyer.Draft(offer ?? Offer, await Cluster.BlockhashAsync()));
    }

    /// <summary>The chain and the ledger both show this many payments, and the fee payer has paid for no more.</summary>
    internal async Task AssertSettledAsync(int payments) => Assert.Equal(
        (payments * Scene.Price, Sol - (payments * Fee), payments),
        (await Cluster.TokensAsync(Seller), await Cluster.LamportsAsync(FeePayer.Address), (await Scene.ReceiptsAsync()).Count(receipt => receipt.Network.IsSolana)));
}
