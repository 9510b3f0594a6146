using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

internal enum LinkStatus
{
    Pending,

    /// <summary>The money is in the link's account.</summary>
    Paid,

    /// <summary>It was not paid, and no longer can be.</summary>
    Canceled,

    /// <summary>What was paid is not what was asked for.</summary>
    Failed,
}

/// <summary>What a provider is asked to collect. It never holds the call's arguments.</summary>
internal sealed record LinkOrder(string Id, string Tool, Usd Price, DateTimeOffset PayBy, string PageUrl);

/// <summary>Takes a person's money for a link. Both operations may throw <see cref="ProviderException"/>.</summary>
internal interface IPayProvider
{
    LinkProvider Name { get; }

    Task<Checkout> CreateAsync(LinkOrder order);

    Task<LinkStatus> StatusAsync(PayLink link);
}

/// <summary>The provider gave no usable answer, so nothing is known of the payment.</summary>
internal sealed class ProviderException() : Exception("The payment provider cannot be reached just now.");
