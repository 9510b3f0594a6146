using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>One way to buy a SKU: a <paramref name="Price"/> in dollars for a time, and perhaps a number of calls within it.</summary>
internal sealed record Tier(string Id, string? Label, decimal Price, long Seconds, int? Uses = null);

/// <summary>Something that licences are sold for. Its first tier is the one that a buyer gets without choosing.</summary>
internal sealed record Sku(string Id, IReadOnlyList<string> Modes, IReadOnlyList<Tier> Tiers)
{
    public const long Day = 86_400;

    /// <summary>The usage modes of <c>r402/v1</c>. The first is the default.</summary>
    public static IReadOnlyList<string> KnownModes { get; } = ["view", "remix", "commercial-lite"];

    /// <summary>Null when one of them is unknown.</summary>
    public static IReadOnlyList<string>? ReadModes(IEnumerable<string> names) => names.Select(name => name.ToLowerInvariant()).Distinct().ToList() switch
    {
        [] => [KnownModes[0]],
        var modes => modes.All(KnownModes.Contains) ? modes : null,
    };

    /// <exception cref="InputException">There is no such tier.</exception>
    public Tier TierNamed(string id) => Tiers.FirstOrDefault(tier => tier.Id.Equals(id.Trim(), StringComparison.OrdinalIgnoreCase))
        ?? throw new InputException("tier_id", $"tier_id must be one of {string.Join(", ", Tiers.Select(tier => tier.Id))}.");

    public LicenceTerms TermsOf(Tier tier) => new(Id, tier.Id, tier.Seconds, tier.Uses, Modes);
}
