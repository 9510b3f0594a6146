using System.Text;
using Microsoft.AspNetCore.Http;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>Where a link leads, and where Stripe sends a buyer back. Anyone may have the link, so it shows neither arguments nor result.</summary>
internal sealed class PayPage(LinkBook links, LinkDesk desk, ToolEndpoint endpoint, Rails rails, Storefront shop, Till till, TimeProvider time)
{
    private const string Closed = "This link has expired or is not complete. Ask your assistant for a new one. If you have paid, ask it to go on with its payment ID.";

    private readonly Listing _payment = new(new LinkPaymentTool(), 1, rails.All);

    public async Task<IResult> ServeAsync(HttpRequest request, string id)
    {
        try
        {
            var link = LinkSecret.IsLinkId(id) ? await links.FindAsync(id) : null;
            return HttpMethods.IsPost(request.Method) ? await PayAsync(request, link) : await ShowAsync(request, link);
        }
        catch (LedgerUnavailableException)
        {
            return CallAnswers.Unavailable;
        }
    }

    private static Html Terms(PayLink link) => Html.Of($"""
        <h1>One call of <code>{link.Tool}</code></h1>
        <p class="amount">${link.Checkout.Amount}</p>
        {Html.When(link.Checkout.Amount != link.Price, $"<p>The call costs ${link.Price}. The rest is a balance, and your assistant is given its key.</p>")}
        """);

    private async Task<Answer> PayAsync(HttpRequest request, PayLink? link)
    {
        if (link is not { Provider: LinkProvider.Page })
        {
            return Answer.Error(404, "NO_SUCH_LINK", Closed);
        }

        // Only the quote is refused: a payment that is sent again must learn its outcome.
        if (Invocation.PaymentOf(request) is null && await StatusAsync(link) is not LinkStatus.Pending and var status)
        {
            return status == LinkStatus.Paid ? Answer.Error(409, "ALREADY_PAID", "This link has been paid. Go back to your assistant.") : Answer.Error(410, "EXPIRED", Closed);
        }

        object input = new LinkPayment(link.Id, link.Checkout.Amount.Dollars);
        return await endpoint.CallAsync(_payment, new Invocation(request, _ => Task.FromResult(input)) { Resource = $"{shop.OriginOf(request)}/pay" });
    }

    private async Task<LinkStatus> StatusAsync(PayLink link) =>
        await desk.PollAsync(link) is var status && status == LinkStatus.Pending && time.GetUtcNow() >= link.PayBy ? LinkStatus.Canceled : status;

    private async Task<IResult> ShowAsync(HttpRequest request, PayLink? link)
    {
        var step = (link, link is null ? LinkStatus.Canceled : await StatusAsync(link)) switch
        {
            (_, LinkStatus.Paid) => Html.Of($"""<p id="status" class="good">Paid. Go back to your assistant.</p>"""),
            (_, LinkStatus.Failed) => Html.Of($"""<p id="status" class="bad">The payment does not match this call. Ask the seller for a refund.</p>"""),
            ({ Provider: LinkProvider.Stripe }, LinkStatus.Pending) =>
                Html.Of($"""<a class="button" href="{link.Checkout.Url}" rel="noreferrer">Pay by card</a><p id="status">If you have just paid, reload this page.</p>"""),
            (_, LinkStatus.Pending) => Html.Of($"""
                <div id="ways" data-till="{till.ToJson()}"></div>
                <p id="status" role="status"></p>
                <noscript>Paying with a wallet needs JavaScript.</noscript>
                <script type="module" src="{Assets.PathOf("link.js")}"></script>
                """),
            _ => Html.Of($"""<p id="status" class="bad">{Closed}</p>"""),
        };
        request.HttpContext.Response.StatusCode = link is null ? StatusCodes.Status404NotFound : StatusCodes.Status200OK;
        return new PublicFile("text/html; charset=utf-8", Encoding.UTF8.GetBytes(Render(link, step).ToString()));
    }

    private Html Render(PayLink? link, Html step) => Html.Of($"""
        <!doctype html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta name="robots" content="noindex">
        <title>Pay {shop.Name}</title>
        <link rel="icon" href="{Assets.PathOf("icon.svg")}">
        <link rel="stylesheet" href="{Assets.PathOf("base.css")}">
        <link rel="stylesheet" href="{Assets.PathOf("link.css")}">
        </head>
        <body>
        <main>
        <header><img src="{Assets.PathOf("icon.svg")}" alt="" width="28" height="28">{shop.Name}</header>
        {(link is null ? Html.Of($"<h1>No such payment link</h1>") : Terms(link))}
        {step}
        {(link is null ? Html.Empty : Html.Of($"<small>Pay only for a call that you asked for: the result goes to whoever made this link. Reference {AccountNames.Of(link.Id)}</small>"))}
        </main>
        </body>
        </html>
        """);
}
