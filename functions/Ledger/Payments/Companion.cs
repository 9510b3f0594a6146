using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>A second transfer from the same purse, which we send only together with the payment that pays for its gas.</summary>
/// <param name="Payment">That transfer.</param>
/// <param name="MaxFeePerGas">The highest price, in wei, at which the gas is still covered.</param>
internal sealed record Companion(Payment Payment, Amount MaxFeePerGas);
