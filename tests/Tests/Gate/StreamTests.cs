using Tollgate.Harness;

namespace Tollgate.Tests;

/// <summary>A tool that streams, paid by x402 and from a balance.</summary>
public sealed class StreamTests : IAsyncLifetime
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0 });

    private Scene _scene;
    private TestShop _shop;
    private ScriptedStreamer _streamer;
    private Func<CancellationToken, Task> _midway = _ => Task.CompletedTask;

    public async Task InitializeAsync()
    {
        _scene = await Scene.StartAsync();
        _scene.Probe.Script = call => (_streamer = new ScriptedStreamer(async (send, cancellation) =>
        {
            await send("data: one\n\n");
            call.Charge(0.0001m);
            await _midway(cancellation);
            await send("data: two\n\n");
            call.Charge(0.0004m);
        })).Reply;
        _shop = await _scene.OpenAsync();
    }

    public async Task DisposeAsync() => await _scene.DisposeAsync();

    [Fact]
    public async Task It_is_paid_before_its_first_byte_passed_on_as_it_comes_and_given_once()
    {
        var (payment, goOn) = (await _scene.NewPaymentAsync(), new TaskCompletionSource());
        _midway = goOn.Task.WaitAsync;

        using var response = await Http.SendAsync(payment.AddTo(_shop.Request("/scripted")), HttpCompletionOption.ResponseHeadersRead);
        using var events = new StreamReader(await response.Content.ReadAsStreamAsync());
        Assert.Equal(("data: one", Scene.Price), (await events.ReadLineAsync(), await _scene.RevenueAsync()));
        var duplicate = _shop.PayAsync(payment, "/scripted");
        goOn.SetResult();

        Assert.Matches("""^\ndata: two\n\nevent: x402-receipt\ndata: \{"transaction":"0x[0-9a-f]{64}","network":"eip155:84532","amount":"1000",""", await events.ReadToEndAsync());
        Assert.Equal((409, 1, 600, true), ((await duplicate).Status, _scene.Probe.Runs, await _shop.WalletBalanceAsync(payment), _streamer.Disposed));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task One_that_breaks_or_is_left_costs_what_was_delivered(bool prepaid, bool buyerLeaves)
    {
        var (payment, account, breakOff) = (await _scene.NewPaymentAsync(), await _shop.NewAccountAsync(Scene.Price), new TaskCompletionSource());
        _midway = breakOff.Task.WaitAsync;

        var request = prepaid ? _shop.Request("/scripted", ShopClient.DefaultBody, account.Bearer) : payment.AddTo(_shop.Request("/scripted"));
        using (var response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead))
        {
            using var events = new StreamReader(await response.Content.ReadAsStreamAsync());
            Assert.Equal("data: one", await events.ReadLineAsync());
            if (!buyerLeaves)
            {
                breakOff.SetException(new InvalidOperationException());
                await Assert.ThrowsAnyAsync<IOException>(events.ReadToEndAsync);
            }
        }

        Assert.Equal(900, await Eventually.GetAsync(() => prepaid ? _shop.AvailableAsync(account.Id) : _shop.WalletBalanceAsync(payment), left => left > 0));
        Assert.True(_streamer.Disposed);
    }

    [Fact]
    public async Task One_with_a_header_that_cannot_be_sent_is_dropped_unpaid()
    {
        var reply = (_streamer = new ScriptedStreamer((send, _) => send("data: one\n\n"))).Reply;
        (reply.Headers["X-Model"], _scene.Probe.Script) = ("modèle", _ => reply);

        var answer = await _shop.PayAsync(await _scene.NewPaymentAsync(), "/scripted");

        Assert.Equal((500, 0), (answer.Status, await _scene.RevenueAsync()));
        Assert.True(_streamer.Disposed);
    }

    [Fact]
    public async Task One_whose_payment_fails_is_dropped_unwritten()
    {
        var payment = await _scene.NewPaymentAsync();
        _scene.Probe.WhileRunning = _ => _scene.Chain.DrainAsync(payment.Authorization.From);

        var reply = await _shop.PayAsync(payment, "/scripted");

        Assert.Equal((402, true, 0), (reply.Status, _streamer.Disposed, await _scene.RevenueAsync()));
    }
}
