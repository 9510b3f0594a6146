using System.Text.RegularExpressions;
using Tollgate.Facilitator;

namespace Tollgate.Gate;

/// <summary>The SKUs under <c>Tollgate__Licences</c>, and the switch for rented files.</summary>
internal sealed partial class LicenceSettings
{
    public const string FilePrice = "Files:PricePerDay";
    public const decimal MaxPrice = 1_000_000;

    // With these limits the offer still fits a 402's header.
    private const int MaxTiers = 6;
    private const int MaxLabelLength = 40;

    private const int MaxDays = 3650;
    private const int MaxUses = 1_000_000_000;

    // The profile gives every tier a duration, so one that names only uses has this.
    private const long DefaultSeconds = 365 * Sku.Day;

    private const string NameRule = "letters, digits and - _ . only";

    public IReadOnlyList<Sku> Skus { get; private init; } = [];

    public static LicenceSettings Read(SettingsReader root, IReadOnlyList<NetworkSettings> networks)
    {
        List<Sku> skus = [];
        foreach (var section in root.Children("Licences"))
        {
            var sku = ReadSku(section, networks);
            if (skus.Exists(other => other.Id.Equals(sku.Id, StringComparison.OrdinalIgnoreCase)))
            {
                section.Problem("Sku", "is also the name of another SKU. Rename one.");
            }

            skus.Add(sku);
        }

        if (root.Number(FilePrice) is { } perDay && CheckPrice(perDay, networks) is { } problem)
        {
            root.Problem(FilePrice, problem);
        }

        return new() { Skus = skus };
    }

    /// <summary>Null for a good price, and otherwise the rest of a sentence that begins with its name.</summary>
    public static string? CheckPrice(decimal price, IReadOnlyList<NetworkSettings> networks) => price is <= 0 or > MaxPrice
        ? $"must be dollars above 0 and at most {MaxPrice}, such as 0.25."
        : networks.Select(network => ToolRules.CheckPrice(price, network)).FirstOrDefault(problem => problem is not null);

    public Sku? Find(string id) => Skus.FirstOrDefault(sku => sku.Id.Equals(id, StringComparison.OrdinalIgnoreCase));

    /// <summary>What a first call costs under a rule that sells licences and no single calls. Null under any other.</summary>
    public decimal? PriceOf(Access access) => access.Leaves.Any(rule => rule is PaymentAccess or BalanceAccess)
        ? null
        : access.Leaves.OfType<SkuAccess>().Select(rule => Find(rule.SkuId)?.Tiers is [var first, ..] ? first.Price : (decimal?)null).FirstOrDefault();

    private static Sku ReadSku(SettingsReader section, IReadOnlyList<NetworkSettings> networks)
    {
        var id = section.Text("Sku") ?? section.Key;
        if (id.Length > 64 || !Name().IsMatch(id))
        {
            section.Problem("Sku", $"must be at most 64 characters: {NameRule}.");
        }

        var modes = Sku.ReadModes(section.List("Modes"));
        if (modes is null)
        {
            section.Problem("Modes", $"must be some of {string.Join(", ", Sku.KnownModes)}.");
        }

        var tiers = section.Children("Tiers").ConvertAll(tier => ReadTier(tier, networks));
        if (tiers.Count is 0 or > MaxTiers || tiers.DistinctBy(tier => tier.Id, StringComparer.OrdinalIgnoreCase).Count() < tiers.Count)
        {
            section.Problem("Tiers", $"must hold 1 to {MaxTiers} tiers with different ids, each with a Price and Days, Seconds or Uses.");
        }

        return new(id, modes ?? [], tiers);
    }

    private static Tier ReadTier(SettingsReader tier, IReadOnlyList<NetworkSettings> networks)
    {
        var (id, label, price) = (tier.Text("Id") ?? tier.Key, tier.Text("Label"), tier.Number("Price") ?? 0);
        var (days, seconds, uses) = (tier.Whole("Days", 1, MaxDays), tier.Whole("Seconds", 60, MaxDays * Sku.Day), tier.Whole("Uses", 1, MaxUses));
        if (id.Length > 24 || !Name().IsMatch(id))
        {
            tier.Problem("Id", $"must be at most 24 characters: {NameRule}.");
        }

        if (label?.Length > MaxLabelLength)
        {
            tier.Problem("Label", $"must be at most {MaxLabelLength} characters.");
        }

        if (CheckPrice(price, networks) is { } problem)
        {
            tier.Problem("Price", problem);
        }

        if (days is not null && seconds is not null)
        {
            tier.Problem("Seconds", "is set beside Days. Keep one.");
        }
        else if (tier.Text("Days") is null && tier.Text("Seconds") is null && tier.Text("Uses") is null)
        {
            tier.Problem("Days", "is missing. Give the tier Days, Seconds or Uses.");
        }

        return new(id, label, price, (days * Sku.Day) ?? seconds ?? DefaultSeconds, (int?)uses);
    }

    [GeneratedRegex(@"^[A-Za-z0-9_.-]+\z")]
    private static partial Regex Name();
}
