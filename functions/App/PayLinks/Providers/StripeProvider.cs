using Microsoft.Extensions.Logging;
using Stripe;
using Stripe.Checkout;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>Stripe Checkout, for cards. Stripe is asked, so there is no webhook to set up or to forge.</summary>
internal sealed partial class StripeProvider(TollgateSettings settings, AccountBook accounts, ILogger<StripeProvider> logger) : IPayProvider, IDisposable
{
    private const string Currency = "usd";
    private const long MicrosInCent = 10_000;

    private readonly HttpClient _http = new(new SocketsHttpHandler { AllowAutoRedirect = false, PooledConnectionLifetime = TimeSpan.FromMinutes(5) }) { Timeout = TimeSpan.FromSeconds(10) };

    public LinkProvider Name => LinkProvider.Stripe;

    private SessionService Sessions => field ??= new(new StripeClient(
        settings.Links.StripeKey,
        httpClient: new SystemNetHttpClient(_http, maxNetworkRetries: 1, enableTelemetry: false),
        apiBase: settings.Links.StripeUrl?.AbsoluteUri.TrimEnd('/')));

    public async Task<Ledger.Checkout> CreateAsync(LinkOrder order)
    {
        var cents = (Math.Max(order.Price.Micros, settings.Links.CardMinimum.Micros) + MicrosInCent - 1) / MicrosInCent;
        var (amount, account) = (new Usd(cents * MicrosInCent), AccountNames.Of(order.Id));
        var product = new SessionLineItemPriceDataProductDataOptions
        {
            Name = amount == order.Price ? $"One call of {order.Tool}" : $"Balance at {settings.Shop.Name}",
            Description = amount == order.Price ? null : $"Pays ${order.Price} for one call of {order.Tool}. Your assistant is given a key to the rest.",
        };
        var options = new SessionCreateOptions
        {
            Mode = "payment",
            AllowedPaymentMethodTypes = ["card"],
            ClientReferenceId = account,
            ExpiresAt = order.PayBy.UtcDateTime,
            SuccessUrl = order.PageUrl,
            CancelUrl = order.PageUrl,
            PaymentIntentData = new() { Description = $"{settings.Shop.Name}, account {account}" },
            LineItems = [new() { Quantity = 1, PriceData = new() { Currency = Currency, UnitAmount = cents, ProductData = product } }],
        };
        var session = await AskAsync(() => Sessions.CreateAsync(options, new RequestOptions { IdempotencyKey = $"tollgate-link-{order.Id}" }));
        return new(session.Url, amount, session.Id);
    }

    public async Task<LinkStatus> StatusAsync(PayLink link)
    {
        var session = await AskAsync(() => Sessions.GetAsync(link.Checkout.Reference));
        if (session.PaymentStatus != "paid")
        {
            return session.Status == "expired" ? LinkStatus.Canceled : LinkStatus.Pending;
        }

        if (session.AmountTotal * MicrosInCent != link.Checkout.Amount.Micros || session.Currency != Currency || session.ClientReferenceId != AccountNames.Of(link.Id))
        {
            LogMismatch(logger, AccountNames.Of(link.Id));
            return LinkStatus.Failed;
        }

        await accounts.CreditAsync(link.Id, new Entry($"card-{link.Id}", EntryKind.Deposit, link.Checkout.Amount, "Card payment"));
        return LinkStatus.Paid;
    }

    public void Dispose() => _http.Dispose();

    [LoggerMessage(LogLevel.Warning, "A request to Stripe failed: {Problem}. If this lasts, check Tollgate__Stripe__SecretKey and the logs in Stripe's dashboard.")]
    private static partial void LogFailed(ILogger logger, string problem);

    [LoggerMessage(LogLevel.Error, "Stripe's session for the account {Account} was paid with another amount, currency or reference. Nothing was credited; refund it in Stripe.")]
    private static partial void LogMismatch(ILogger logger, string account);

    private async Task<Session> AskAsync(Func<Task<Session>> ask)
    {
        try
        {
            return await (settings.Links.StripeKey is null ? throw new StripeException() : ask());
        }
        catch (Exception error) when (error is StripeException or HttpRequestException or OperationCanceledException)
        {
            // Not the message, which may quote part of the key.
            LogFailed(logger, error is StripeException { StripeError: { } said } refusal ? $"{(int)refusal.HttpStatusCode} {said.Type} {said.Code}".TrimEnd() : error.GetType().Name);
            throw new ProviderException();
        }
    }
}
