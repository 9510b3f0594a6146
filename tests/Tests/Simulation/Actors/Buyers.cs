using Tollgate.Protocol;

namespace Tollgate.Tests.Simulation;

/// <summary>Signs payments and sends them until it has an answer, each time to any instance.</summary>
internal sealed class Buyers(World world)
{
    public const long Price = 1000;

    // Far longer than any fault lasts.
    private const double Patience = 1200;

    private readonly Fate _fate = world.Fate;
    private readonly Meddlers _meddlers = new(world);

    public async Task ShopAsync()
    {
        var payers = Enumerable.Range(0, _fate.Pick(1, 2, 4)).Select(NewPayer).ToList();
        world.Chain.Mine();
        await (world.HasBalances ? new Spenders(world).SpendAsync(payers) : Task.CompletedTask);
        var rushes = Enumerable.Range(0, _fate.Pick(1, 3, 6)).Select(_ => _fate.Between(0, 40)).ToList();
        await Task.WhenAll(Enumerable.Range(0, _fate.Pick(3, 8, 14)).Select(async number =>
        {
            await _fate.Outside.SleepAsync(_fate.Pick(rushes) + _fate.Between(0, _fate.Pick(0.02, 0.5, 5)));
            await BuyAsync($"p{number:D2}", _fate.Pick(payers));
        }));
    }

    private Payer NewPayer(int number)
    {
        var key = Wallet.FromPrivateKey(_fate.NextBytes32().ToWire());
        var isContract = _fate.Chance(0.15);
        var payer = new Payer($"w{number}", key, isContract ? Address.Parse(_fate.NextBytes32().ToWire()[..42]) : key.Address);
        if (isContract)
        {
            world.Chain.Contracts.Add(payer.Address);
        }

        payer.Reliable = !_fate.Strikes(Fault.ThinWallet, 0.6, payer.Name);
        _meddlers.Fund(payer, Price * (payer.Reliable ? 100 : _fate.Pick(1, 2, 3)));
        return payer;
    }

    private Task BuyAsync(string name, Payer payer)
    {
        var life = _fate.Strikes(Fault.NearExpiry, 0.3, name) ? _fate.Between(5, 30) : _fate.Pick(60, 300, 300, 1800);
        var expires = new Amount(Scheduler.Epoch.ToUnixTimeSeconds() + (long)(_fate.Now + life));
        var terms = new Authorization(payer.Address, World.Seller, new Amount(Price), new Amount(0), expires, _fate.NextBytes32());
        var first = new Order(name, payer, terms, world.Sign(payer, terms), _fate.Pick(Route.Plain, Route.Plain, Route.Plain, Route.SettleFirst, Route.Settle), "a");
        if (world.HasBalances)
        {
            first = _fate.Pick(
                first with { Unused = 600 },
                first with { DepositTo = _fate.Pick(Spenders.KeyAccounts) },
                first with { Streams = true, Unused = _fate.Pick(0, 600) });
        }

        List<Order> orders = [first];
        while (orders.Count < 4 && _fate.Strikes(Fault.Duplicate, 0.25, name))
        {
            orders.Add(first);
        }

        if (_fate.Strikes(Fault.OtherRequest, 0.15, name))
        {
            orders.Add(first with { Text = "b", Route = _fate.Pick(Route.Plain, Route.SettleFirst) });
        }

        if (_fate.Strikes(Fault.AlsoSentToSettle, 0.15, name))
        {
            orders.Add(first with { Route = Route.Settle });
        }

        if (_fate.Strikes(Fault.NonceSignedTwice, 0.15, name))
        {
            var twin = terms with { Value = new Amount(2 * Price) };
            orders.Add(first with { Terms = twin, Signature = world.Sign(payer, twin), Text = "twin" });
        }

        world.History.Add(first);
        _meddlers.Target(first);
        return Task.WhenAll(orders.Select((order, index) => PursueAsync(order, index == 0 ? 0 : _fate.Between(0, _fate.Pick(0.01, 1, 20)))));
    }

    private async Task PursueAsync(Order order, double delay)
    {
        await _fate.Outside.SleepAsync(delay);
        if (await InsistAsync(order) is Verdict.Served or null)
        {
            return;
        }

        // A buyer who was turned away and then finds the money gone asks again, until a node has caught up with the charge.
        for (var until = _fate.Now + 60; (_fate.Stormy || _fate.Now < until) && !IsCharged(order);)
        {
            await _fate.Outside.SleepAsync(10);
        }

        await _fate.Outside.SleepAsync(10);
        while (IsCharged(order) && await InsistAsync(order) == Verdict.Refused && world.NodeLagged(_fate.Now - 30))
        {
            await _fate.Outside.SleepAsync(10);
        }
    }

    private bool IsCharged(Order order) => world.Chain.ChargeOf(order.Terms).Terms == order.Terms;

    /// <summary>The final answer, or null if the buyer gave up.</summary>
    private async Task<Verdict?> InsistAsync(Order order)
    {
        for (var started = _fate.Now; _fate.Now < started + Patience; await _fate.Outside.SleepAsync(_fate.Between(1, 4) + ((_fate.Now - started) / 10)))
        {
            var verdict = await SendAsync(order);
            if (verdict is Verdict.Served or Verdict.Refused or Verdict.Spent || (verdict == Verdict.ToolFailed && _fate.Chance(0.3)))
            {
                return verdict;
            }

            if (_fate.Strikes(Fault.BuyerGivesUp, 0.15, order.Name))
            {
                world.History.Abandoned.Add(order.Name);
                return null;
            }
        }

        throw new InvalidOperationException($"{order.Name} never gets a final answer.");
    }

    private async Task<Verdict> SendAsync(Order order)
    {
        var request = new Request(order, _fate.Pick(world.Instances), _fate.Now, world.History.Requests.Count);
        world.History.Requests.Add(request);
        _fate.Note($"{request.Name} asks: {order.Route} {order.Text}, from {order.Payer.Name}");
        request.Instance.Serve(request);
        if (_fate.Strikes(Fault.Disconnect, 0.2, request.Name))
        {
            _fate.Outside.After(_fate.Between(0, _fate.Pick(0.2, 3, 8)), () => request.Leave(_fate));
        }

        _fate.Outside.After(Patience, () => _ = request.Answered.Task.IsCompleted ? 0 : throw new InvalidOperationException($"{request.Name} hangs."));
        return (await request.Answered.Task).Verdict;
    }
}
