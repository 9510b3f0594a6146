using Microsoft.AspNetCore.Http;

namespace Tollgate.Gate;

/// <summary>
/// The door to what is sold. Inject it into a function class and hand it the request. Its methods never throw.
/// List <c>options</c> among a trigger's methods, so that browsers can pay.
/// </summary>
public sealed class PaymentGate
{
    private readonly Catalog _catalog;
    private readonly Front _front;
    private readonly ToolEndpoint _endpoint;

    internal PaymentGate(Catalog catalog, Front front, ToolEndpoint endpoint) => (_catalog, _front, _endpoint) = (catalog, front, endpoint);

    /// <summary>Quotes, validates, takes the payment, runs <typeparamref name="TTool"/> once and answers.</summary>
    public Task<IResult> HandleAsync<TTool>(HttpRequest request)
        where TTool : Tool =>
        ServeAsync(request, () => _catalog.Of(typeof(TTool)), tool => RequestInput.ReadAsync(request, tool));

    /// <summary>Puts a price on a function of your own, with the same promises as a tool.</summary>
    /// <param name="request">The function's request. Its body, of at most 1 MB, can still be read by <paramref name="work"/>.</param>
    /// <param name="name">What receipts call it: lower-case words joined by underscores.</param>
    /// <param name="price">Dollars a call; 0 is free.</param>
    /// <param name="work">
    /// Runs once for each payment, within 30 seconds, and returns an <see cref="IResult"/>, an <c>IActionResult</c>,
    /// text, or an object to write as JSON. An exception, or a status of 400 or more, costs nothing.
    /// </param>
    /// <param name="resultIsSecret">The response holds a key, a cookie or the like; see <see cref="Tool.ResultIsSecret"/>.</param>
    public Task<IResult> ChargeAsync(HttpRequest request, string name, decimal price, Func<CancellationToken, Task<object?>> work, bool resultIsSecret = false) =>
        ServeAsync(request, () => _catalog.Of(name, price, resultIsSecret), tool => WrappedCall.ReadAsync(request, tool.MaxBodyBytes, work));

    // Finding the listing may throw, so it is left to the front, which answers for that.
    private Task<IResult> ServeAsync(HttpRequest request, Func<Listing> listing, Func<Tool, Task<object>> readInput) =>
        _front.ServeAsync(request, async () => await _endpoint.CallAsync(listing(), new Invocation(request, readInput) { CanStream = true }), priced: () => listing().QuotesCheaply);
}
