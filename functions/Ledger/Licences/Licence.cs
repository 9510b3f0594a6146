using System.Text.Json.Serialization;

namespace Tollgate.Ledger;

/// <summary>What a licence allows. It keeps the terms that it was sold on, whatever the settings become.</summary>
/// <param name="Sku">What it opens.</param>
/// <param name="Tier">The tier's id.</param>
/// <param name="Seconds">How long it lasts.</param>
/// <param name="Uses">How many calls it covers; null for any number.</param>
/// <param name="Modes">What the holder may do with what they get.</param>
internal sealed record LicenceTerms(string Sku, string Tier, long Seconds, int? Uses, IReadOnlyList<string> Modes);

/// <summary>A licence that a payment buys, once it has settled.</summary>
/// <param name="Terms">What it allows.</param>
/// <param name="Price">Dollars.</param>
/// <param name="Holder">A wallet that the buyer has proved. Null means the payer.</param>
internal sealed record LicenceOrder(LicenceTerms Terms, decimal Price, string? Holder)
{
    public string HolderFor(Payment payment) => Holder ?? payment.Authorization.From.Lower;

    public string IdFor(Payment payment) => LicenceBook.IdOf(HolderFor(payment), Terms.Sku, payment.Id);
}

internal sealed record LicencePayment(decimal Price, string Network, string Transaction);

/// <summary>A use that is set aside for a running call. It comes back at <paramref name="Until"/> if that call's instance has died.</summary>
internal sealed record LicenceUse(string Id, DateTimeOffset Until);

internal enum LicenceStatus
{
    Active,
    UsedUp,
    Expired,
    Revoked,
}

/// <summary>A wallet's right to a SKU. The row decides; a token only names it.</summary>
internal sealed record Licence(string Id, string Holder, LicenceTerms Terms, DateTimeOffset From)
{
    /// <summary>Null when the operator granted it.</summary>
    public LicencePayment? Paid { get; init; }

    /// <summary>The call that bought it is its first use, unless that call's result was never collected.</summary>
    public bool PurchaseCounts { get; init; }

    /// <summary>Finished calls after the purchase. Counted only where uses are limited.</summary>
    public int Used { get; init; }

    public IReadOnlyList<LicenceUse> Running { get; init; } = [];

    public DateTimeOffset? RevokedAt { get; init; }

    /// <summary>On a whole second, as the token states it.</summary>
    [JsonIgnore]
    public DateTimeOffset Until => DateTimeOffset.FromUnixTimeSeconds(From.ToUnixTimeSeconds() + Terms.Seconds);

    /// <summary>Those of running calls included, since they may come back.</summary>
    [JsonIgnore]
    public int? UsesLeft => Terms.Uses - Used - (PurchaseCounts ? 1 : 0);

    public LicenceStatus StatusAt(DateTimeOffset now) =>
        RevokedAt is not null ? LicenceStatus.Revoked : now >= Until ? LicenceStatus.Expired : UsesLeft <= 0 ? LicenceStatus.UsedUp : LicenceStatus.Active;
}
