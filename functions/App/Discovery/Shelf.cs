using System.Globalization;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>What is for sale at one moment: all that a discovery document is made from.</summary>
internal sealed record Shelf(ShopSettings Shop, string Origin, IReadOnlyList<ShelfItem> Items)
{
    public const string Guidance =
        "Call a tool without payment and it answers 402 with its offers: in the PAYMENT-REQUIRED header for x402 v2, and in the body for v1. "
        + "Sign one offer and repeat the request with the payment in PAYMENT-SIGNATURE (v2) or X-PAYMENT (v1); any stock x402 client does this. "
        + "Invalid input costs nothing, and the error names the field and the fix. "
        + "After a 503, send the same request with the same payment again; do not sign a new one. "
        + "Every tool also answers at POST /entrypoints/{name}/invoke, with its input inside {\"input\": ...}, and over MCP at /mcp.";

    public bool TakesDeposits { get; init; }

    public bool SendsTransfers { get; init; }

    /// <summary>One offer for each token that is taken.</summary>
    public IEnumerable<Offer> Payees => Items.SelectMany(item => item.Listing.BaseQuote.Offers).DistinctBy(offer => (offer.Network, offer.Asset));
}

internal sealed record ShelfItem(Listing Listing, IReadOnlyList<ToolRoute> Routes)
{
    public Tool Tool => Listing.Tool;

    public bool IsPaid => Listing.IsPaid;

    public bool PriceVaries => Listing.IsCharged && Listing.PriceVaries;

    /// <summary>Dollars, without an exponent or trailing zeros.</summary>
    public string Price => Dollars(Listing.BaseQuote.Price);

    public string? MaxPrice => PriceVaries && Tool.MaxPrice(Listing.BaseQuote.Price) is { } max ? Dollars(max) : null;

    public string TermsInWords => $"{PriceInWords}. {Listing.Terms}".TrimEnd();

    private string PriceInWords => !Listing.IsCharged ? (Listing.Terms is null ? "Free" : "No charge for the call itself")
        : PriceVaries ? $"From ${Price} a call; the 402 gives the price of your input" : $"${Price} a call";

    private static string Dollars(decimal price) => price.ToString("0.############################", CultureInfo.InvariantCulture);
}
