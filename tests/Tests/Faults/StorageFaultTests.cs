using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Harness;
using Tollgate.Ledger;

namespace Tollgate.Tests;

/// <summary>Azurite behind a proxy that adds the faults of the real service.</summary>
public sealed class StorageFaultTests : IAsyncLifetime
{
    private readonly ShiftedClock _clock = new();
    private Scene _scene;
    private StorageProxy _storage;
    private TestShop _shop;

    public static TheoryData<int> Writes => [.. Enumerable.Range(0, 6)];

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync(LedgerKind.Azurite);
        var direct = _scene.Settings["Ledger:Storage"];
        _storage = await _scene.TapStorageAsync();
        var store = _scene.Own(new TableStore(
            _storage.ConnectionString, _scene.Settings["Ledger:Prefix"], new() { TryTimeout = TimeSpan.FromSeconds(1), Deadline = TimeSpan.FromSeconds(3) }));
        await Scene.MakeTablesAsync(store);
        _shop = await _scene.OpenAsync(services => services.AddSingleton<TimeProvider>(_clock).AddSingleton<ILedgerStore>(store));
        _scene.Settings["Ledger:Storage"] = direct;
    }

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    [Theory]
    [InlineData(nameof(StorageFault.Throttle))]
    [InlineData(nameof(StorageFault.Hang))]
    [InlineData(nameof(StorageFault.DropReply))]
    public async Task The_first_try_of_every_write_can_fail_unnoticed(string fault)
    {
        var tried = new ConcurrentDictionary<string, bool>();
        using var injection = _storage.Inject(Enum.Parse<StorageFault>(fault), request => request.IsWrite && tried.TryAdd(request.Method + request.Target + request.Body, true));

        await _scene.AssertPaidOnceAsync(await _shop.PayToTheEndAsync(await _scene.NewPaymentAsync()));

        await _scene.IdleAsync();
        Assert.InRange(injection.Hits, 6, 20);
        Assert.Equal((1, 1), (_scene.Probe.Runs, await _scene.TransactionsAsync()));
    }

    [Theory]
    [MemberData(nameof(Writes))]
    public async Task An_outage_that_begins_as_a_write_succeeds_ends_in_one_result_and_one_charge(int write)
    {
        var (payment, written) = (await _scene.NewPaymentAsync(balance: Scene.Price), 0);
        using var last = _storage.Inject(StorageFault.DropReply, request => request.IsWrite && written++ == write);
        var outage = _storage.Inject(StorageFault.Down, _ => last.Hits > 0);

        var call = _shop.PayAsync(payment);
        await Eventually.TrueAsync(() => _scene.Logs.ToString().Contains("The ledger's storage account"));
        outage.Dispose();
        var during = await call;
        _clock.Shift = TimeSpan.FromMinutes(1);

        Assert.Equal(write < 3 ? 503 : 200, during.Status);
        await _scene.AssertPaidOnceAsync(await _shop.PayToTheEndAsync(payment));
        Assert.Equal((1, 1), (_scene.Probe.Runs, await _scene.TransactionsAsync()));
    }

    [Theory]
    [InlineData("/probe", 1)]
    [InlineData("/probe", 2)]
    [InlineData("/facilitator/settle", 1)]
    [InlineData("/facilitator/settle", 5)]
    public async Task A_claim_a_result_or_a_report_whose_write_is_left_in_doubt_is_still_carried_through(string path, int write)
    {
        var (payment, written) = (await _scene.NewPaymentAsync(), 0);
        using var doubtful = _storage.Inject(StorageFault.DropReply, request => request.IsWrite && written++ == write);
        using var silence = _storage.Inject(StorageFault.Hang, request => doubtful.Hits > 0 && request.Mentions(payment.Id), times: 3);

        var reply = await (path == "/probe" ? _shop.PayAsync(payment) : _shop.SettleAsync(payment.FacilitatorRequest()));

        Assert.Equal((200, path == "/probe" ? "1" : "true", 3), (reply.Status, reply["run"] ?? reply["success"], silence.Hits));
        Assert.Equal(Scene.Price, await _scene.RevenueAsync());
    }

    [Fact]
    public async Task With_the_ledger_down_nothing_runs_and_nothing_is_charged()
    {
        var payment = await _scene.NewPaymentAsync();
        using var outage = _storage.Inject(StorageFault.Throttle);

        var (call, settle, health) = (_shop.PayAsync(payment), _shop.SettleAsync(payment.FacilitatorRequest()), _shop.GetAsync("/healthz"));

        await _scene.AssertNeitherAsync(await call, 503, "UNAVAILABLE");
        Assert.Equal((503, 503, "unreachable"), ((await settle).Status, (await health).Status, (await health)["ledger"]));
        Assert.Equal((0, 0), (_scene.Probe.Runs, await _scene.TransactionsAsync()));
    }

    [Fact]
    public async Task The_timer_reads_on_past_empty_pages_to_finish_a_payment_and_to_sweep_it()
    {
        var (payment, written) = (await _scene.NewPaymentAsync(), 0);
        using (var commit = _storage.Inject(StorageFault.DropReply, request => request.IsWrite && written++ == 2))
        using (_storage.Inject(StorageFault.Down, _ => commit.Hits > 0))
        {
            Assert.Equal("SETTLEMENT_PENDING", (await _shop.PayAsync(payment))["code"]);
        }

        using var empty = _storage.Inject(StorageFault.EmptyPage, request => !request.Mentions("NextPartitionKey"));
        _clock.Shift = TimeSpan.FromSeconds(30);
        await _shop.Get<Facilitator.Reconciler>().RunAsync(default);
        await _scene.IdleAsync();
        Assert.Equal(Scene.Price, await _scene.RevenueAsync());
        await _scene.AssertPaidOnceAsync(await _shop.PayAsync(payment));

        _clock.Shift = TimeSpan.FromHours(1);
        await _shop.Get<Facilitator.Reconciler>().RunAsync(default);

        Assert.InRange(empty.Hits, 64, 200);
        Assert.Null(await _shop.Get<PaymentBook>().FindAsync(payment.Id));
        Assert.Null(await new RelayLog(_shop.Get<ILedgerStore>(), TestChain.Usdc.Network, _scene.Relayer.Address).FindAsync(0));
        Assert.Single(await _scene.ReceiptsAsync());
    }
}
