using System.Globalization;
using System.Text.Json;

namespace Tollgate.Protocol;

/// <summary>Holds the key and the buyer's rules, and signs for the first offer that keeps to them.</summary>
internal sealed class Spender
{
    public const int MaxOffers = 64;

    // Any shorter, and a facilitator sees a payment that expires before it can be mined.
    private static readonly TimeSpan MinValidity = TimeSpan.FromSeconds(30);

    private readonly BuyerKey _key;
    private readonly PayingOptions _options;
    private readonly HashSet<Address>? _recipients;
    private readonly HashSet<Network>? _networks;
    private readonly PaymentAsset[] _assets;

    public Spender(BuyerKey key, PayingOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(options.MaxPerCall);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.MaxValidity, MinValidity);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(options.MaxValidity, TimeSpan.FromDays(1));
        (_key, _options) = (key, options);
        _recipients = options.AllowedRecipients?.ToHashSet();
        _networks = options.AllowedNetworks?.Select(PaymentAsset.ParseAnyNetwork).ToHashSet();
        _assets = [.. options.AllowedAssets];
    }

    /// <exception cref="PaymentDeclinedException">No offer can and may be paid.</exception>
    public async Task<SentPayment> PayAsync(Quote quote, CancellationToken cancellation)
    {
        List<string> reasons = [];
        foreach (var entry in quote.Offers.Take(MaxOffers))
        {
            try
            {
                return await PayAsync(quote, entry, cancellation).ConfigureAwait(false);
            }
            catch (WireException error)
            {
                reasons.Add($"Offer {reasons.Count + 1}: {error.Message}");
            }
        }

        throw new PaymentDeclinedException(reasons.Count > 0 ? reasons : ["The 402 lists no offers."]);
    }

    /// <summary>Why a buyer of USDC could not pay this offer at any price. Null if one could.</summary>
    public static string? Obstacle(JsonElement entry)
    {
        try
        {
            TokenAmong(PaymentAsset.AnyUsdc, Read(entry));
            return null;
        }
        catch (WireException error)
        {
            return error.Message;
        }
    }

    private static WireException Skip(FormattableString why) => new(Reasons.InvalidRequirements, why.ToString(CultureInfo.InvariantCulture));

    private static Offer Read(JsonElement element)
    {
        var entry = element.ValueKind == JsonValueKind.Object ? new WireObject(element, "", Reasons.InvalidRequirements) : throw Skip($"it must be an object.");
        if (entry.Text("scheme") != Offer.Scheme || Offer.ReadMethod(entry) != TransferMethod.Eip3009)
        {
            throw entry.Text("scheme") == Offer.Scheme ? entry.Invalid("extra.assetTransferMethod", "eip3009") : entry.Invalid("scheme", Offer.Scheme);
        }

        return entry.OptionalObject("extra")?.OptionalText("paymentFlow") is null or "authorization" or "upfront"
            ? Offer.Read(entry)
            : throw entry.Invalid("extra.paymentFlow", "authorization or upfront");
    }

    private async Task<SentPayment> PayAsync(Quote quote, JsonElement entry, CancellationToken cancellation)
    {
        var offer = Read(entry);
        if (offer.Network.IsSolana != _key.Address.IsSolana)
        {
            throw Skip($"the network {offer.Network} needs {(offer.Network.IsSolana ? "a Solana" : "an EVM")} key.");
        }

        if (_networks?.Contains(offer.Network) == false)
        {
            throw Skip($"the network {offer.Network} is not among the allowed networks.");
        }

        var token = TokenAmong(_assets, offer);
        if (_recipients?.Contains(offer.PayTo) == false)
        {
            throw Skip($"the recipient {offer.PayTo} is not among the allowed recipients.");
        }

        if (_options.SignIn && _recipients is null && offer.Amount.Units.IsZero)
        {
            throw Skip($"an amount of 0 would sign in wherever {offer.PayTo} is paid, so it is signed only for an allowed recipient.");
        }

        var asked = offer.Amount.ToTokens(token.Decimals);
        if (!decimal.TryParse(asked, CultureInfo.InvariantCulture, out var price) || price > _options.MaxPerCall)
        {
            throw Skip($"the price {asked} is over the limit of {_options.MaxPerCall} for one call.");
        }

        var payment = quote.Accept(entry);
        var seconds = Math.Clamp(offer.MaxTimeoutSeconds, (long)MinValidity.TotalSeconds, (long)_options.MaxValidity.TotalSeconds);
        var validBefore = new Amount(_options.TimeProvider.GetUtcNow().ToUnixTimeSeconds() + seconds);
        var authorization = await _key.SignAsync(payment, offer, token, validBefore, cancellation).ConfigureAwait(false);

        // Last, so that an offer skipped for another reason takes nothing from the budget.
        if (_options.Budget is { } budget && !budget.TryTake(price))
        {
            throw Skip($"the price {asked} is over the {budget.Remaining} left in the budget.");
        }

        return new SentPayment(token, authorization, price, quote.PaymentHeaderName, payment);
    }

    private static Token TokenAmong(IEnumerable<PaymentAsset> assets, Offer offer)
    {
        var asset = assets.FirstOrDefault(allowed => allowed.Network == offer.Network && allowed.Address == offer.Asset)
            ?? throw Skip($"the token {offer.Asset} on {offer.Network} is not among the allowed assets.");
        return asset.Known is { } known && (known.Name, known.Version) != (offer.TokenName, offer.TokenVersion)
            ? throw Skip($"extra must give this token's signing domain: name \"{known.Name}\", version \"{known.Version}\".")
            : asset.Known ?? new Token(offer.Network, offer.Asset, offer.TokenName, offer.TokenVersion, asset.Decimals);
    }
}
