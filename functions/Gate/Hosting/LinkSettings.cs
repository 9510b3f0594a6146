using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>How an MCP client is led from a payment link to its result.</summary>
internal enum LinkMode
{
    TwoStep,
    Resubmit,
    Elicitation,
    Progress,
    DynamicTools,
}

/// <summary>Payment links for MCP clients that have no wallet.</summary>
internal sealed class LinkSettings
{
    public const string Modes = "two-step, resubmit, elicitation, progress or dynamic-tools";

    // Stripe takes no less in dollars.
    private const decimal LeastCharge = 0.50m;
    private const decimal HighestMinimum = 1000;

    /// <summary>Null while links are off.</summary>
    public LinkMode? Mode { get; init; }

    /// <summary>Who takes the money for new links.</summary>
    public LinkProvider Provider { get; init; }

    /// <summary>New links on all instances together.</summary>
    public int PerMinute { get; init; }

    public string? StripeKey { get; init; }

    /// <summary>Null means Stripe's own.</summary>
    public Uri? StripeUrl { get; init; }

    /// <summary>What a card is charged for a call that costs less.</summary>
    public Usd CardMinimum { get; init; }

    /// <summary>Reads <c>two-step</c>, and PayMCP's <c>TWO_STEP</c> too.</summary>
    public static LinkMode? ModeOf(string text) => Named<LinkMode>(text);

    public static LinkSettings Read(SettingsReader root)
    {
        var (links, stripe) = (root.Section("PayLinks"), root.Section("Stripe"));
        var (mode, provider) = (links.Text("Mode"), links.Text("Provider"));
        var (key, url, minimum) = (stripe.Text("SecretKey"), stripe.Url("BaseUrl"), stripe.Number("Minimum") ?? LeastCharge);
        var chosen = provider is null ? (key is null ? LinkProvider.Page : LinkProvider.Stripe) : Named<LinkProvider>(provider);
        Require(mode is null || ModeOf(mode) is not null, links, "Mode", $"must be {Modes}. Leave it unset for no payment links.");
        Require(chosen is not null, links, "Provider", "must be page or stripe.");
        Require(
            key is null ? chosen != LinkProvider.Stripe : key is ['s' or 'r', 'k', '_', ..] && !key.AsSpan().ContainsAnyExceptInRange('!', '~'),
            stripe,
            "SecretKey",
            "must be a secret key (sk_…) or a restricted key (rk_…) from Stripe's dashboard.");
        Require(url is not { Scheme: "http", IsLoopback: false }, stripe, "BaseUrl", "must be an https:// URL, since the secret key is sent there. Plain http is for loopback alone.");
        Require(minimum is >= LeastCharge and <= HighestMinimum && minimum == decimal.Round(minimum, 2), stripe, "Minimum", "must be from 0.50 to 1000 dollars, in whole cents.");
        return new()
        {
            Mode = mode is null ? null : ModeOf(mode),
            Provider = chosen ?? default,
            PerMinute = (int)(links.Whole("PerMinute", 1, QuotaBook.MaxUses) ?? 100),
            StripeKey = key,
            StripeUrl = url,
            CardMinimum = Usd.Covering(Math.Min(minimum, HighestMinimum)),
        };
    }

    private static void Require(bool holds, SettingsReader section, string name, string problem)
    {
        if (!holds)
        {
            section.Problem(name, problem);
        }
    }

    private static T? Named<T>(string text)
        where T : struct, Enum
    {
        var name = string.Concat(text.Where(character => character is not ('-' or '_' or ' ')));
        return Enum.GetValues<T>().Cast<T?>().FirstOrDefault(value => name.Equals(value.ToString(), StringComparison.OrdinalIgnoreCase));
    }
}
