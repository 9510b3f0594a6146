using System.Numerics;
using System.Text.Json.Nodes;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Whether a payment would go through now.</summary>
/// <param name="Refusal">Null when it would.</param>
/// <param name="Balance">The payer's balance, when the rail saw it.</param>
/// <param name="AskedAt">A timestamp from before the chain was asked.</param>
internal sealed record Verdict(Refusal? Refusal, Amount? Balance = null, long AskedAt = 0)
{
    /// <inheritdoc cref="PaymentRecord.VerifiedAt"/>
    public long? Block { get; init; }
}

/// <summary>How a settlement ended: exactly one of the two is set.</summary>
internal sealed record Outcome(Settlement? Settlement, Refusal? Failure)
{
    /// <summary>Set for a failure that is our decision and not the chain's. It holds only while the record is still this version.</summary>
    public Stored<PaymentRecord>? Basis { get; init; }

    public static Outcome Paid(Settlement settlement) => new(settlement, null);

    public static Outcome Failed(string reason, string message) => new(null, new Refusal(reason, message));
}

/// <summary>Reads what a payer has, so that payments in flight together never exceed it.</summary>
internal interface IFunds
{
    Task<Amount> BalanceAsync(Purse purse);

    /// <summary>What is left of the balance after those of the holds that have not been settled yet. May be negative.</summary>
    Task<BigInteger> UnheldBalanceAsync(Purse purse, IReadOnlyList<Hold> holds);
}

/// <summary>
/// The scheme contract: one way to move one token on one network. Claiming, running, closing and sweeping are the same
/// for every rail, and know a chain only through this.
/// </summary>
internal abstract class Rail(NetworkSettings network, ChainAccess? chain)
{
    public NetworkSettings Network { get; } = network;

    /// <summary>The network's EVM node, for work that is not a payment. Null when we have none.</summary>
    public ChainAccess? Chain { get; } = chain;

    public abstract TransferMethod Method { get; }

    /// <summary>Null when we cannot read balances, and so cannot count payments against them.</summary>
    public abstract IFunds? Funds { get; }

    /// <summary>Whether a 402 and <c>/supported</c> list it now. Unpaid requests ask, so it is answered from memory.</summary>
    public virtual bool IsOffered => true;

    /// <summary>The account of ours that sends its transactions, and its CAIP-2 family. Null when others settle for us, and so we for nobody.</summary>
    public virtual (string Family, Address Address)? Signer => null;

    /// <summary>The reason that the scheme gives for a payer who has too little.</summary>
    public virtual string ShortOfFunds => Reasons.InsufficientBalance;

    /// <summary>The longest run that its payments can outlast. A slower one is ended then, and costs nothing.</summary>
    public virtual TimeSpan LongestRun => TimeSpan.MaxValue;

    public abstract Offer OfferOf(Amount amount);

    /// <summary>Brings <see cref="IsOffered"/> up to date. Each instance calls it at start-up, and again while the rail is not offered.</summary>
    /// <exception cref="ChainUnavailableException">The chain did not say.</exception>
    public virtual Task LookAsync() => Task.CompletedTask;

    /// <summary>Its entries in <c>/supported</c>.</summary>
    public virtual IEnumerable<JsonObject> Kinds() => Network.Token.Network.V1Name is null ? [Kind(2)] : [Kind(2), Kind(1)];

    /// <summary>Null when another seller's offer describes this rail rightly.</summary>
    public virtual Refusal? CheckOffer(Offer offer) => null;

    /// <summary>Why an asset of this network that no rail takes is refused.</summary>
    public virtual Task<string> ReasonAgainstAsync(Address asset) => Task.FromResult(Reasons.UnsupportedAsset);

    /// <summary>Judges a payment against an offer without changing anything. It must stay valid for <paramref name="life"/>.</summary>
    /// <exception cref="ChainUnavailableException">Nobody could judge it.</exception>
    public abstract Task<Verdict> VerifyAsync(Payment payment, Offer offer, TimeSpan life);

    /// <summary>Null when the payer's other payments in flight leave this one what it needs besides the balance.</summary>
    public virtual Task<Refusal?> CheckAmongAsync(Payment payment, IReadOnlyList<Hold> others) => Task.FromResult<Refusal?>(null);

    /// <summary>
    /// Pushes a settling payment on for a few seconds. Null means still unknown. Any number of instances may call
    /// this at once and repeatedly; a failure is returned only when nothing that we sent can still move the money.
    /// </summary>
    public abstract Task<Outcome?> AdvanceAsync(Stored<PaymentRecord> entry);

    /// <summary>Where a payment that we are not settling was paid all the same, since someone has submitted it. Null when it was not, or we cannot see.</summary>
    /// <exception cref="ChainUnavailableException">The chain does not show it yet, one way or the other.</exception>
    public abstract Task<Settlement?> FindSubmittedAsync(PaymentRecord record);

    /// <summary>The transaction that is expected to settle this payment, if one is known yet.</summary>
    public abstract TransactionId? PendingTransaction(PaymentRecord record);

    /// <summary>The timer's share of the work for a token. Only its first rail is asked.</summary>
    public virtual Task TendAsync() => Task.CompletedTask;

    protected JsonObject Kind(int version, string scheme = Offer.Scheme) =>
        new() { ["x402Version"] = version, ["scheme"] = scheme, ["network"] = Network.Token.Network.NameIn(version) };
}

/// <summary>The readers of one network, which share its connection.</summary>
internal sealed class ChainAccess
{
    public ChainAccess(IJsonRpc rpc, NetworkSettings network)
    {
        Rpc = rpc;
        Node = new EvmChain(rpc);
        Multicall = new Multicall(Node);
        Token = new TokenProbe(Node, Multicall, network);
        Judge = new ChainJudge(Node, Token, network.Confirmations);
    }

    public IJsonRpc Rpc { get; }

    public EvmChain Node { get; }

    public Multicall Multicall { get; }

    public TokenProbe Token { get; }

    public ChainJudge Judge { get; }
}
