namespace Tollgate.Gate;

/// <summary>
/// Who may call a tool, and what pays for the call. Combine rules with <see cref="AnyOf"/> and <see cref="AllOf"/>.
/// A caller who passes a rule without paying calls for free.
/// </summary>
public abstract partial class Access
{
    private protected Access()
    {
    }

    /// <summary>The price, paid by x402 with the call.</summary>
    public static Access Payment { get; } = new PaymentAccess();

    /// <summary>The true cost, taken from the prepaid balance of a key or a wallet token.</summary>
    public static Access Balance { get; } = new BalanceAccess();

    /// <summary>A payment, or else a balance. It is every tool's default.</summary>
    public static Access Paid { get; } = AnyOf(Payment, Balance);

    /// <summary>The rule in words, such as "a payment or a prepaid balance".</summary>
    internal abstract string Description { get; }

    /// <summary>The rule itself, or those that it combines.</summary>
    internal virtual IEnumerable<Access> Leaves => [this];

    /// <summary>Whether passing it spends something: money, a quota or a use. A call spends at most one thing.</summary>
    internal virtual bool Spends => false;

    /// <summary>Whether some way through the rule takes an x402 payment.</summary>
    internal bool TakesPayment => Leaves.Any(rule => rule is PaymentAccess);

    /// <summary>The first of the rules that the caller passes, so put the free ones first.</summary>
    public static Access AnyOf(params Access[] rules) => new AnyOfAccess([.. rules]);

    /// <summary>All of the rules, of which at most one may spend something. The first that fails gives the answer; a payment is judged last.</summary>
    public static Access AllOf(params Access[] rules) => new AllOfAccess([.. rules]);

    /// <summary>Judges the caller. It spends and writes nothing, since the input may yet be refused, or another rule fail.</summary>
    internal abstract ValueTask<Admission> AdmitAsync(Visit visit);

    /// <summary>What is wrong with the rule or the settings that it needs. Each continues the sentence "The tool X …".</summary>
    internal virtual IEnumerable<string> Check(TollgateSettings settings) => [];
}
