namespace Tollgate.Gate;

public abstract partial class Access
{
    /// <summary>Whether some way through the rule takes a payment for a licence.</summary>
    internal bool SellsLicences => Leaves.Any(rule => rule is LicenceAccess);

    /// <summary>
    /// A licence for a SKU under <c>Tollgate__Licences</c>. A caller without one is offered its tiers, and the call that pays is its first use.
    /// In <see cref="AnyOf"/>, put it before <see cref="Payment"/> or <see cref="Paid"/>.
    /// </summary>
    public static Access Licence(string sku) => new SkuAccess(sku);
}

/// <summary>A rule that a licence passes. A subclass says which SKU a call needs.</summary>
internal abstract class LicenceAccess : Access
{
    internal sealed override bool Spends => true;

    internal sealed override async ValueTask<Admission> AdmitAsync(Visit visit)
    {
        var (sku, tier) = await WantedAsync(visit);
        return await visit.Get<LicenceDesk>().AdmitAsync(visit, sku, tier);
    }

    /// <summary>The SKU, and the tier if the input names one.</summary>
    protected abstract ValueTask<(Sku Sku, string? Tier)> WantedAsync(Visit visit);
}

internal sealed class SkuAccess(string sku) : LicenceAccess
{
    public string SkuId => sku;

    internal override string Description => $"a licence for {sku}";

    internal override IEnumerable<string> Check(TollgateSettings settings) => settings.Licences.Find(sku) is null
        ? [$"needs a licence for {sku}, which is not configured. Set Tollgate__Licences__0__Sku to it, and give it Tiers."]
        : [];

    protected override ValueTask<(Sku Sku, string? Tier)> WantedAsync(Visit visit) => new((visit.Get<TollgateSettings>().Licences.Find(sku)!, null));
}
