using Microsoft.Extensions.DependencyInjection;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests;

public sealed class PrepaidTests
{
    private const string Body = ShopClient.DefaultBody;

    [Theory]
    [InlineData(LedgerKind.Embedded)]
    [InlineData(LedgerKind.Azurite)]
    public async Task A_balance_for_50_calls_raced_by_120_at_two_instances_serves_exactly_50(LedgerKind ledger)
    {
        await using var scene = await Scene.StartAsync(ledger);
        TestShop[] shops = [await scene.OpenAsync(), await scene.OpenAsync()];
        var account = await shops[0].NewAccountAsync(50 * Scene.Price);

        var replies = await Task.WhenAll(Enumerable.Range(0, 120).Select(call => shops[call % 2].PostAsync("/probe", Body, account.Bearer)));

        Assert.Equal((50, 70, 50), (replies.Count(reply => reply.Status == 200), replies.Count(reply => reply.Status == 402), scene.Probe.Runs));
        var refused = replies.First(reply => reply.Status == 402);
        Assert.Equal(("insufficient_balance", null, false), (refused["error"], refused["accepts"], refused.Headers.ContainsKey("PAYMENT-REQUIRED")));
        var stored = await shops[1].Get<AccountBook>().FindAsync(account.Id);
        Assert.Equal((stored.Credited, 0), (stored.Spent, stored.Reservations.Count));
        var history = await shops[1].Get<EntryBook>().ListAsync(stored, null, 0, 100);
        Assert.Equal(Enumerable.Range(1, 51).Reverse().Select(number => (long)number), history.Select(entry => entry.Number));
        Assert.Equal(history[20..30], await shops[0].Get<EntryBook>().ListAsync(stored, EntryKind.Usage, 20, 10));
    }

    [Fact]
    public async Task A_call_costs_what_it_used_and_a_failure_or_bad_input_nothing()
    {
        await using var scene = await Scene.StartAsync();
        scene.Probe.Script = call =>
        {
            call.Charge(0.0002501m, "tiny", 3, 4);
            return null;
        };
        var shop = await scene.OpenAsync();
        var account = await shop.NewAccountAsync(25_000);

        var metered = await shop.PostAsync("/scripted", Body, ("X-API-Key", account.Key));
        var invalid = await shop.PostAsync("/probe", "{}", account.Bearer);
        scene.Probe.WhileRunning = _ => throw new ToolException("No.");
        var failed = await shop.PostAsync("/probe", Body, account.Bearer);

        Assert.Equal([200, 400, 422], [metered.Status, invalid.Status, failed.Status]);
        Assert.Equal(["0.000251", "1", "0.024749", "2"], new[] { "X-Cost-Usd", "X-Cost-Usd-Cents", "X-Balance-Remaining-Usd", "X-Balance-Remaining-Cents" }.Select(name => metered.Headers[name]));
        Assert.Equal(24_749, await shop.AvailableAsync(account.Id));
        Assert.Equal(new Usage("tiny", 3, 4), (await shop.Get<AccountBook>().FindAsync(account.Id)).JournalOf(EntryKind.Usage).Recent.Single().Usage);
    }

    [Fact]
    public async Task A_placeholder_gets_the_ordinary_402_and_a_wrong_or_revoked_key_401()
    {
        await using var scene = await Scene.StartAsync();
        var (shop, other) = (await scene.OpenAsync(), await scene.OpenAsync());
        var account = await shop.NewAccountAsync(25_000);

        var placeholder = await shop.PostAsync("/probe", Body, ("Authorization", "Bearer sk-proxy-not-needed"));
        var guessed = await shop.PostAsync("/probe", Body, ("Authorization", $"Bearer {account.Key[..^40]}{new string('0', 40)}"));
        await other.Get<AccountBook>().ChangeAsync(account.Id, stored => stored is null ? null : stored with { KeyHash = null });
        var revoked = await shop.PostAsync("/probe", Body, account.Bearer);

        Assert.Equal([402, 401, 401, 0], [placeholder.Status, guessed.Status, revoked.Status, scene.Probe.Runs]);
        Assert.Contains("PAYMENT-REQUIRED", placeholder.Headers.Keys);
    }

    [Fact]
    public async Task The_reservation_of_a_stalled_call_lapses_and_its_late_result_is_neither_served_nor_charged()
    {
        await using var scene = await Scene.StartAsync();
        var (clock, resume) = (new ShiftedClock(), new TaskCompletionSource());
        var (stalled, other) = (await scene.OpenAsync(), await scene.OpenAsync(services => services.AddSingleton<TimeProvider>(clock)));
        var account = await stalled.NewAccountAsync(Scene.Price);
        scene.Probe.WhileRunning = _ => scene.Probe.Runs == 1 ? resume.Task : Task.CompletedTask;

        var late = stalled.PostAsync("/probe", Body, account.Bearer);
        await Eventually.TrueAsync(() => scene.Probe.Runs == 1);
        var meanwhile = await other.PostAsync("/probe", Body, account.Bearer);
        clock.Shift = TimeSpan.FromMinutes(1);
        var afterwards = await other.PostAsync("/probe", Body, account.Bearer);
        resume.SetResult();

        Assert.Equal((402, 200, 503), (meanwhile.Status, afterwards.Status, (await late).Status));
        Assert.Equal(new Usd(Scene.Price), (await other.Get<AccountBook>().FindAsync(account.Id)).Spent);
    }

    [Fact]
    public async Task A_credit_counts_once_even_after_it_has_left_the_accounts_row()
    {
        await using var scene = await Scene.StartAsync();
        AccountBook[] books = [(await scene.OpenAsync()).Get<AccountBook>(), (await scene.OpenAsync()).Get<AccountBook>()];

        for (var round = 0; round < 2; round++)
        {
            await Task.WhenAll(Enumerable.Range(0, 160).Select(turn => books[turn / 80].CreditAsync("w-abc", new Entry($"c{turn % 40}", EntryKind.Deposit, new Usd(5), ""))));
            await books[round].CreditAsync("w-abc", new Entry($"after{round}", EntryKind.Deposit, new Usd(5), ""));
        }

        var account = await books[0].FindAsync("w-abc");
        Assert.Equal((new Usd(42 * 5), 32), (account.Credited, account.JournalOf(EntryKind.Deposit).Filed));
    }
}
