using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Facilitator;

namespace Tollgate.Gate;

/// <summary>One call while it is being judged: what the caller has sent, and what the access rules have learnt from it.</summary>
internal sealed class Visit(Listing listing, Invocation call, IServiceProvider services)
{
    private const int MaxResourceLength = 400;

    private Task<object>? _input;
    private Quote? _quote;

    public Listing Listing => listing;

    public Tool Tool => listing.Tool;

    public Invocation Call => call;

    public HttpRequest Request => call.Request;

    public CancellationToken Buyer => call.Buyer;

    /// <summary>The payment in base64. A rule that finds it to be only a proof of identity takes it away.</summary>
    public string? Payment { get; set; } = call.Payment;

    /// <summary>The address that the caller has proved to be theirs.</summary>
    public string? Wallet { get; set; }

    /// <summary>The rule being judged stands beside one that takes a payment, so a payment that is sent will be collected.</summary>
    public bool NeedsPaymentToo { get; set; }

    /// <summary>Set once the caller's proof of a wallet has been used up, and called with the answer.</summary>
    public Func<Answer, Task>? EndSignIn { get; set; }

    /// <summary>The prepaid account that the caller has proved to be theirs.</summary>
    public string? AccountId { get; set; }

    /// <summary>What is being bought. Without the query, and cut, so that a caller cannot swell the 402's header.</summary>
    public string Resource
    {
        get
        {
            var url = call.Resource ?? Get<TollgateSettings>().OriginOf(Request) + (Request.PathBase + Request.Path).ToUriComponent();
            return url.Length <= MaxResourceLength ? url : url[..MaxResourceLength];
        }
    }

    /// <summary>Rules are plain values in a tool's declaration, so this is how they reach the ledger and the chain.</summary>
    public T Get<T>()
        where T : notnull => services.GetRequiredService<T>();

    /// <exception cref="InputException">The input is not valid.</exception>
    public Task<object> InputAsync() => _input ??= ReadAsync();

    /// <summary>The price of this call. Crawlers probe with empty bodies, so an input that cannot be read is quoted for the defaults.</summary>
    public async ValueTask<Quote> QuoteAsync()
    {
        try
        {
            return _quote ??= listing.PriceVaries ? listing.QuoteFor(await InputAsync()) : listing.BaseQuote;
        }
        catch (InputException)
        {
            return _quote = QuoteForDefaults();
        }
    }

    public ToolCall NewCall(decimal price) => new(price) { Wallet = Wallet, AccountId = AccountId, Origin = Get<TollgateSettings>().OriginOf(Request) };

    private async Task<object> ReadAsync()
    {
        using var step = Telemetry.Begin("validate");
        var input = await call.ReadInput(Tool);
        (input as ToolInput)?.ReadHeaders(name => Request.Headers[name].ToString().Trim() is { Length: > 0 } value ? value : null);
        Tool.CheckInput(input);
        return input;
    }

    private Quote QuoteForDefaults()
    {
        try
        {
            var defaults = InputReader.Read([], Tool.InputType);
            Tool.CheckInput(defaults);
            return listing.QuoteFor(defaults);
        }
        catch (InputException)
        {
            return listing.BaseQuote;
        }
    }
}
