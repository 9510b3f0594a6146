using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Simulation;

/// <summary>One prepaid call. Its name goes into the account's history, as the model that it used.</summary>
internal sealed record Spend(string Name, string AccountId, long Cost, bool Streams)
{
    internal Instance Instance { get; init; }

    internal double Started { get; init; }

    internal CancellationTokenSource Connection { get; } = new();

    /// <summary>Null while it runs, and for ever if its instance died or its buyer left first.</summary>
    internal int? Status { get; set; }

    internal double Ended { get; set; } = double.PositiveInfinity;
}

/// <summary>Opens accounts, and races to spend them while payments add to them.</summary>
internal sealed class Spenders(World world)
{
    public const string OpeningKey = "opening";

    private readonly Fate _fate = world.Fate;

    public static IReadOnlyList<string> KeyAccounts { get; } = ["key-a", "key-b"];

    public async Task SpendAsync(IEnumerable<Payer> payers)
    {
        List<string> accounts = [.. KeyAccounts, .. payers.Select(payer => payer.AccountId)];
        var book = new AccountBook(world.Store, new EntryBook(world.Store), _fate.Outside.Clock(0));
        foreach (var id in accounts.Where(_ => _fate.Chance(0.7)))
        {
            await book.ChangeAsync(id, account => account ?? Open(id));
        }

        var rushes = Enumerable.Range(0, _fate.Pick(2, 5)).Select(_ => (At: _fate.Between(0, world.StormLength + 30), Account: _fate.Pick(accounts))).ToList();
        foreach (var number in Enumerable.Range(0, _fate.Pick(8, 20, 40)))
        {
            var (at, account) = _fate.Pick(rushes);
            _fate.Outside.After(at + _fate.Between(0, _fate.Pick(0.02, 1, 40)), () => Call($"s{number:D2}", account));
        }
    }

    /// <summary>Each journal is nearly a page long, so that the run's own entries are filed.</summary>
    private Account Open(string id)
    {
        var account = new Account { Id = id, CreatedAt = Scheduler.Epoch }
            .With(new Entry(OpeningKey, EntryKind.Deposit, new Usd(Buyers.Price * _fate.Pick(1, 3, 12)), ""), Scheduler.Epoch);
        return Enum.GetValues<EntryKind>().SelectMany(kind => Enumerable.Range(0, EntryBook.PageSize - 2).Select(number => new Entry($"{OpeningKey}-{kind}-{number}", kind, new Usd(1), "")))
            .Aggregate(account, (sofar, entry) => sofar.With(entry, Scheduler.Epoch));
    }

    private void Call(string name, string account)
    {
        var spend = new Spend(name, account, _fate.Pick(Buyers.Price, Buyers.Price, 300, 0), _fate.Chance(0.25)) { Instance = _fate.Pick(world.Instances), Started = _fate.Now };
        world.History.Spends.Add(spend);
        _fate.Note($"{name}@{spend.Instance.Name} spends {spend.Cost} of {account}{(spend.Streams ? " on a stream" : "")}");
        spend.Instance.Serve(spend);
        if (_fate.Strikes(Fault.Disconnect, 0.1, name))
        {
            spend.Instance.Strand.After(_fate.Between(0, _fate.Pick(0.2, 3, 8)), spend.Connection.Cancel);
        }
    }
}

/// <summary>Stands for a key or token that is good.</summary>
internal sealed class GoodCredential(string accountId) : Credential(accountId)
{
    public override bool Admits(Account account, DateTimeOffset now) => true;
}

internal sealed class PrepaidTool(World world) : CallerTool<Spend, ToolReply<string>>
{
    public override string Name => "prepaid";

    public override string Description => "A simulated tool that a balance pays for.";

    public override decimal Price => 0.001m;

    public override TimeSpan Timeout => TimeSpan.FromSeconds(SimulatedTool.TimeLimit);

    public override async Task<ToolReply<string>> RunAsync(Spend input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        toolCall.Charge(new Usd(input.Cost).Dollars, input.Name, 0, 0);
        return await SimulatedTool.WorkAsync(world.Fate, input.Instance, input.Name) ? throw new InvalidOperationException("The simulated tool broke.")
            : input.Streams ? SimulatedStream.Of(world.Fate, input.Instance, input.Name)
            : new(input.Name);
    }
}
