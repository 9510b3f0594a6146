using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Simulation;

internal enum Route
{
    Plain,
    SettleFirst,
    Settle,
}

/// <summary>What a buyer saw. <see cref="Refused"/> is a 402, or a failure from <c>/settle</c> that would make a gate answer one.</summary>
internal enum Verdict
{
    Served,
    Refused,
    Spent,
    ToolFailed,
    RunOwed,
    Pending,
    Unavailable,
    NoAnswer,
}

internal sealed record Reply(Verdict Verdict, string Text = null, Bytes32? Transaction = null);

internal sealed record Payer(string Name, Wallet Key, Address Address)
{
    /// <summary>It has ample funds throughout, and never runs code that fails a transfer.</summary>
    public bool Reliable { get; set; }

    public string AccountId => Account.IdOfWallet(Address.Lower);

    public List<(double At, long Units)> Funding { get; } = [];
}

/// <summary>A payment and what it is offered for. Orders of one name share a payer and a nonce.</summary>
internal sealed record Order(string Name, Payer Payer, Authorization Terms, Signature Signature, Route Route, string Text)
{
    /// <summary>By how much its run costs less than was paid.</summary>
    public long Unused { get; init; }

    /// <summary>The account that it tops up, if any.</summary>
    public string DepositTo { get; init; }

    public bool Streams { get; init; }

    public Offer Offer => Offer.For(Execution.Token, World.Seller, Terms.Value);

    public PaymentPayload Payload => new(2, Execution.Token.Network, Execution.Token.Address, Terms, Signature, null);

    public string PaymentId => new Purse(Execution.Token.Network, Execution.Token.Address, Terms.From).PaymentId(Terms.Nonce);
}

/// <summary>One sending of an order.</summary>
internal sealed class Request(Order order, Instance instance, double started, int number)
{
    public Order Order => order;

    public Instance Instance => instance;

    public double Started => started;

    public string Name { get; } = $"{order.Name}/{number}@{instance.Name}";

    public CancellationTokenSource Connection { get; } = new();

    public TaskCompletionSource<Reply> Answered { get; } = new();

    /// <summary>What the instance answered, even if the buyer had left by then.</summary>
    public Reply Reply { get; private set; } = new(Verdict.NoAnswer);

    public double Ended { get; private set; } = double.PositiveInfinity;

    public bool Left { get; private set; }

    public void End(Reply reply, Fate fate)
    {
        (Reply, Ended) = (reply, fate.Now);
        fate.Count(reply.Verdict.ToString());
        fate.Note($"{Name} is answered: {reply.Verdict} {reply.Text} {reply.Transaction?.ToWire()[..8]}");
        Answered.TrySetResult(reply);
    }

    public void Leave(Fate fate)
    {
        if (!Answered.Task.IsCompleted)
        {
            Left = true;
            fate.Note($"{Name} disconnects");
            instance.Strand.After(0, Connection.Cancel);
            Answered.SetResult(new Reply(Verdict.NoAnswer));
        }
    }
}

internal sealed record ToolRun(Request Request, double Started, string Result)
{
    /// <summary>Infinite if its instance died first.</summary>
    public double Ended { get; private set; } = double.PositiveInfinity;

    public bool Failed { get; private set; }

    public void End(double at, bool failed) => (Ended, Failed) = double.IsFinite(Ended) ? (Ended, Failed) : (at, failed);
}

/// <summary>What buyers saw and what the tool did.</summary>
internal sealed class History
{
    private readonly Dictionary<string, Order> _byId = [];

    /// <summary>The first order for each nonce.</summary>
    public IEnumerable<Order> Orders => _byId.Values;

    public List<Request> Requests { get; } = [];

    public List<Spend> Spends { get; } = [];

    public List<ToolRun> Runs { get; } = [];

    /// <summary>The names of orders that a buyer gave up on.</summary>
    public HashSet<string> Abandoned { get; } = [];

    public void Add(Order order) => _byId[order.PaymentId] = order;

    public string NameOf(Authorization terms) => Orders.First(order => order.Terms.Nonce == terms.Nonce).Name;

    /// <summary>The name of the order whose payment id is part of this key.</summary>
    public string NameIn(string key) => _byId.FirstOrDefault(entry => key.Contains(entry.Key, StringComparison.Ordinal)).Value?.Name;
}
