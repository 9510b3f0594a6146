using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A tool that needs to know who is calling, or that charges for what a call really used.</summary>
public abstract class CallerTool<TInput, TOutput> : Tool<TInput, TOutput>
    where TInput : class
{
    /// <summary>Does the work. Any exception means no charge; only a <see cref="ToolException"/> shows its message to the buyer.</summary>
    public abstract Task<TOutput> RunAsync(TInput input, ToolCall toolCall, CancellationToken cancellationToken);

    /// <summary>Runs the tool for nobody in particular, as a test would.</summary>
    public sealed override Task<TOutput> RunAsync(TInput input, CancellationToken cancellationToken) => RunAsync(input, new ToolCall(PriceFor(input, Price)), cancellationToken);

    internal sealed override async Task<object?> InvokeAsync(object input, ToolCall call, CancellationToken cancellationToken) =>
        await RunAsync((TInput)input, call, cancellationToken);
}

/// <summary>One run of a tool: who it is for, and what it costs.</summary>
/// <param name="price">What was quoted.</param>
public sealed class ToolCall(decimal price)
{
    /// <summary>The most that this call can cost, in dollars; 0 when it is not paid for.</summary>
    public decimal Price => price;

    /// <summary>What the call costs: <see cref="Price"/>, unless <see cref="Charge(decimal)"/> has lowered it.</summary>
    public decimal Cost => Charged ?? price;

    /// <summary>The address that the caller has signed in with, if any: in lower case for EVM, in base58 for Solana. Null unless the rule asks for a wallet.</summary>
    public string? Wallet { get; init; }

    /// <summary>The caller's own key for the tool's upstream, to use in place of the seller's. Never store or log it.</summary>
    public string? UpstreamKey { get; init; }

    /// <summary>The call comes out of a free quota, so the tool may give less.</summary>
    public bool IsTrial { get; init; }

    internal decimal? Charged { get; private set; }

    internal Usage? Usage { get; private set; }

    /// <summary>The prepaid account whose key the caller has shown.</summary>
    internal string? AccountId { get; init; }

    /// <summary>The shop's origin as this caller knows it.</summary>
    internal string? Origin { get; init; }

    /// <summary>The x402 payment, if that is how the call is paid.</summary>
    internal Payment? Payment { get; set; }

    /// <summary>Set by a run whose payment is to become this account's balance.</summary>
    internal string? DepositTo { get; set; }

    /// <summary>The licence that the payment buys. It costs its whole price, whatever the run used.</summary>
    internal LicenceOrder? Licence { get; set; }

    /// <summary>Set by a run whose proof is to be anchored. It is queued once the call is paid for, and never otherwise.</summary>
    internal Attestation? Attestation { get => Cost > 0 ? field : null; set; }

    internal Usd Spent => Usd.Covering(Cost);

    /// <summary>
    /// States the true cost, which is rounded up to a millionth of a dollar and never exceeds <see cref="Price"/>. A balance or an <c>upto</c> payment pays just that.
    /// Of a fixed payment the rest is credited to the payer's wallet balance, and with a cost of 0 it is not collected at all. The last call counts.
    /// </summary>
    public void Charge(decimal dollars)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(dollars);
        Charged = dollars < price && Licence is null ? Math.Min(Usd.Covering(dollars).Dollars, price) : price;
    }

    /// <summary>States the true cost of using a model, and what the account's history should show of it.</summary>
    public void Charge(decimal dollars, string model, long inputTokens, long outputTokens)
    {
        Charge(dollars);
        Usage = new Usage(model, inputTokens, outputTokens);
    }
}
