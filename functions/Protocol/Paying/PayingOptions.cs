namespace Tollgate.Protocol;

/// <summary>What a <see cref="PayingHandler"/> may pay. Sums are in whole tokens, which for USDC are dollars.</summary>
public sealed class PayingOptions
{
    /// <summary>The highest price of one call. The default is 0.10.</summary>
    public decimal MaxPerCall { get; init; } = 0.10m;

    /// <summary>A limit on all calls together. The default is none.</summary>
    public SpendingBudget? Budget { get; init; }

    /// <summary>Who may be paid. Null, the default, allows anyone; an empty list allows nobody.</summary>
    public IReadOnlyCollection<Address>? AllowedRecipients { get; init; }

    /// <summary>Where to pay, as <c>eip155:8453</c> or <c>Base</c>. Null, the default, allows the network of any allowed asset.</summary>
    public IReadOnlyCollection<string>? AllowedNetworks { get; init; }

    /// <summary>The tokens that may be spent. The default is <see cref="PaymentAsset.Usdc"/>.</summary>
    public IReadOnlyCollection<PaymentAsset> AllowedAssets { get; init; } = PaymentAsset.Usdc;

    /// <summary>The longest that a signed payment stays spendable, whatever the seller asks: 30 seconds to a day. The default is 5 minutes.</summary>
    public TimeSpan MaxValidity { get; init; } = TimeSpan.FromMinutes(5);

    /// <summary>For how long after its first sending a payment may be sent again: up to an hour. The default is 90 seconds.</summary>
    public TimeSpan ResendFor { get; init; } = TimeSpan.FromSeconds(90);

    /// <summary>
    /// Answer a 402's <c>sign-in-with-x</c> challenge before paying, if it names the host that is being called. An offer of 0,
    /// which is a sign-in that names no host, is then signed only for <see cref="AllowedRecipients"/>. The default is false.
    /// </summary>
    public bool SignIn { get; init; }

    /// <summary>The clock for signing and waiting.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    /// <summary>The last word on a request's payment before it is sent, for limits that are kept elsewhere: null, or why not.</summary>
    internal Func<HttpRequestMessage, decimal, Task<string?>>? Veto { get; init; }
}
