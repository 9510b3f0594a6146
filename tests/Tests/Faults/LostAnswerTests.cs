using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Harness;
using Tollgate.Ledger;

namespace Tollgate.Tests;

/// <summary>Money has moved, or a key has changed, and the answer that says so is in danger.</summary>
public sealed class LostAnswerTests : IAsyncLifetime
{
    private readonly ShiftedClock _clock = new();
    private Scene _scene;
    private FlakyStore _store;

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync();
        _store = _scene.Own(new FlakyStore(new SqliteStore(_scene.Settings["Ledger:Path"])));
    }

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    [Fact]
    public async Task A_payment_that_settles_while_its_request_waits_is_refunded_unless_some_request_gets_the_result()
    {
        _scene.Settings["Settlement:WaitSeconds"] = "1";
        var (shop, abandoned, repeated) = (await OpenAsync(), await _scene.NewPaymentAsync(), await _scene.NewPaymentAsync());
        _store.Refuses = id => id.Table == ReceiptBook.Table;

        Assert.All(await Task.WhenAll(shop.PayAsync(abandoned), shop.PayAsync(repeated)), reply => Assert.Equal(503, reply.Status));
        _store.Refuses = _ => false;
        Assert.Equal(200, (await shop.PayToTheEndAsync(repeated)).Status);
        await _scene.IdleAsync();
        _clock.Shift = TimeSpan.FromMinutes(12);
        await shop.RunTimerAsync();

        Assert.Equal((2 * Scene.Price, Scene.Price, 0), (await _scene.RevenueAsync(), await shop.WalletBalanceAsync(abandoned), await shop.WalletBalanceAsync(repeated)));
    }

    [Fact]
    public async Task A_paid_stream_whose_buyer_left_before_it_began_is_still_owed()
    {
        var streamer = new ScriptedStreamer((send, _) => send("data: one\n\n"));
        (_scene.Probe.SettleFirst, _scene.Probe.Script) = (true, _ => streamer.Reply);
        var (shop, payment) = (await OpenAsync(), await _scene.NewPaymentAsync());
        using var buyer = new CancellationTokenSource();
        _scene.Probe.WhileRunning = async _ =>
        {
            var left = shop.Get<IHttpContextAccessor>().HttpContext.RequestAborted;
            await buyer.CancelAsync();
            await Eventually.TrueAsync(() => left.IsCancellationRequested);
        };

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => shop.PayAsync(payment, "/scripted", cancellationToken: buyer.Token));
        await Eventually.TrueAsync(() => streamer.Disposed);
        (_scene.Probe.WhileRunning, _clock.Shift) = (_ => Task.CompletedTask, TimeSpan.FromMinutes(1));
        var again = await shop.PayAsync(payment, "/scripted");

        Assert.Equal((200, Scene.Price), (again.Status, await _scene.RevenueAsync()));
        Assert.StartsWith("data: one", again.Text);
    }

    [Fact]
    public async Task A_new_key_whose_write_is_left_in_doubt_still_reaches_its_holder()
    {
        var (shop, writes) = (await OpenAsync(), 0);
        var account = await shop.NewAccountAsync(Scene.Price);
        _store.LosesReply = id => id.Table == AccountBook.Table && writes++ == 0;

        var replaced = await shop.PostAsync("/api/v1/agents/key", "", account.Bearer);

        Assert.Equal(200, replaced.Status);
        Assert.Equal("0.001", (await shop.GetAsync("/api/v1/balance", ("X-API-Key", replaced["apiKey"])))["availableUsd"]);
    }

    private Task<TestShop> OpenAsync() =>
        _scene.OpenAsync(services => services.AddHttpContextAccessor().AddSingleton<TimeProvider>(_clock).AddSingleton<ILedgerStore>(_store));
}
