using System.Net;

namespace Tollgate.Protocol;

/// <summary>
/// Pays for requests that are answered with an x402 402 (v1 or v2, <c>exact</c>, EIP-3009), within the limits of
/// <see cref="PayingOptions"/>. It signs at most one payment for a request, and follows no redirects.
/// </summary>
/// <example><code>using var http = new HttpClient(new PayingHandler(Wallet.FromPrivateKey(key)));</code></example>
public sealed class PayingHandler : DelegatingHandler
{
    internal const int MaxBufferedBytes = 32 * 1024 * 1024;

    private readonly Lock _lock = new();
    private readonly PayingOptions _options;
    private readonly Spender _spender;
    private readonly BuyerKey _key;
    private readonly Courier _courier;

    /// <summary>Creates a handler. It makes its own connections unless it is given an <see cref="DelegatingHandler.InnerHandler"/>.</summary>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    public PayingHandler(Wallet wallet, PayingOptions? options = null)
        : this(new EvmBuyerKey(wallet ?? throw new ArgumentNullException(nameof(wallet))), options)
    {
    }

    internal PayingHandler(BuyerKey key, PayingOptions? options)
    {
        _options = options ??= new PayingOptions();
        _courier = new Courier(options);
        (_key, _spender) = (key, new Spender(key, options));
    }

    /// <summary>Sends the request, and if it is answered with a price, sends it again with a payment.</summary>
    /// <exception cref="PaymentDeclinedException">No offer can and may be paid.</exception>
    /// <exception cref="PaymentUnconfirmedException">A payment was sent and its answer was lost.</exception>
    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(request);
        RequireNoRedirects();
        if (request.Headers.Contains(X402Headers.PaymentV2) || request.Headers.Contains(X402Headers.PaymentV1))
        {
            return await base.SendAsync(request, cancellationToken).ConfigureAwait(false);
        }

        if (request.Content is { } content)
        {
            // The body is sent at least twice, and a stream can be read only once.
            await content.LoadIntoBufferAsync(MaxBufferedBytes, cancellationToken).ConfigureAwait(false);
        }

        var signsIn = _options.SignIn && !request.Headers.Contains(SignInMessage.Extension);
        try
        {
            return await BuyAsync(request, signsIn, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            if (signsIn)
            {
                request.Headers.Remove(SignInMessage.Extension);
            }
        }
    }

    /// <summary>Not supported, since paying may have to wait.</summary>
    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        throw new NotSupportedException("PayingHandler is asynchronous. Call SendAsync.");

    private async Task<HttpResponseMessage> BuyAsync(HttpRequestMessage request, bool signsIn, CancellationToken cancellationToken)
    {
        if (SentPayment.Of(request) is not { } payment)
        {
            var response = await base.SendAsync(request, cancellationToken).ConfigureAwait(false);
            var (proof, objection) = signsIn ? await AnswerAsync(request, response, cancellationToken).ConfigureAwait(false) : default;
            if (proof is not null)
            {
                // The proof stays on the request, for a seller who wants a payment as well.
                response.Dispose();
                request.Headers.Add(SignInMessage.Extension, proof);
                response = await base.SendAsync(request, cancellationToken).ConfigureAwait(false);
            }

            if (response.StatusCode != HttpStatusCode.PaymentRequired || await SignAsync(response, objection, cancellationToken).ConfigureAwait(false) is not { } signed)
            {
                return response;
            }

            response.Dispose();
            payment = _options.Veto is { } veto && await veto(request, signed.Price).ConfigureAwait(false) is { } reason ? throw new PaymentDeclinedException(reason) : signed;
        }

        payment.AttachTo(request);
        try
        {
            return await _courier.DeliverAsync(payment, token => ExchangeAsync(request, token), Judge, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            payment.HideIn(request);
        }
    }

    // The built-in handlers carry unknown headers along a redirect to any host, out of this handler's sight.
    private void RequireNoRedirects()
    {
        HttpMessageHandler? inner;
        lock (_lock)
        {
            inner = InnerHandler ??= new SocketsHttpHandler { AllowAutoRedirect = false, PooledConnectionLifetime = TimeSpan.FromMinutes(2) };
        }

        while (inner is DelegatingHandler delegating)
        {
            inner = delegating.InnerHandler;
        }

        if (inner is SocketsHttpHandler { AllowAutoRedirect: true } or HttpClientHandler { AllowAutoRedirect: true })
        {
            throw new InvalidOperationException("A redirect could carry a payment to another host. Set AllowAutoRedirect = false on the handler below PayingHandler.");
        }
    }

    /// <summary>The answer to a 402's challenge, or why it is not given. Neither, when there is no challenge.</summary>
    private async Task<(string? Proof, string? Objection)> AnswerAsync(HttpRequestMessage request, HttpResponseMessage response, CancellationToken cancellation)
    {
        try
        {
            return response.StatusCode == HttpStatusCode.PaymentRequired && response.Headers.Contains(X402Headers.Required)
                && await Quote.ReadAsync(response, cancellation).ConfigureAwait(false) is { } quote
                ? (SignInAnswer.For(quote, request.RequestUri!, _key), null)
                : default;
        }
        catch (WireException error)
        {
            return (null, $"No sign-in was made. {error.Message}");
        }
    }

    private async Task<SentPayment?> SignAsync(HttpResponseMessage response, string? objection, CancellationToken cancellation)
    {
        try
        {
            return await Quote.ReadAsync(response, cancellation).ConfigureAwait(false) is { } quote ? await _spender.PayAsync(quote, cancellation).ConfigureAwait(false) : null;
        }
        catch (Exception error)
        {
            response.Dispose();
            if (error is WireException)
            {
                throw new PaymentDeclinedException($"The 402 cannot be read. {error.Message}");
            }

            if (error is PaymentDeclinedException declined && objection is not null)
            {
                throw new PaymentDeclinedException([objection, .. declined.Reasons]);
            }

            throw;
        }
    }

    // A body of known size is read here, where a break in it can still be mended by sending again. Streams pass through.
    private async Task<HttpResponseMessage> ExchangeAsync(HttpRequestMessage request, CancellationToken cancellation)
    {
        var response = await base.SendAsync(request, cancellation).ConfigureAwait(false);
        try
        {
            response.RequestMessage = request;
            if (response.Content.Headers.ContentLength <= MaxBufferedBytes)
            {
                await response.Content.LoadIntoBufferAsync(MaxBufferedBytes, cancellation).ConfigureAwait(false);
            }

            return response;
        }
        catch
        {
            response.Dispose();
            throw;
        }
    }

    private Verdict Judge(HttpResponseMessage response) => response switch
    {
        { StatusCode: HttpStatusCode.PaymentRequired } => new Verdict(Refused: true),
        { StatusCode: HttpStatusCode.ServiceUnavailable or HttpStatusCode.TooManyRequests, Headers.RetryAfter: { } header } =>
            new Verdict(RetryAfter: header.Delta ?? header.Date - _options.TimeProvider.GetUtcNow()),
        _ => default,
    };
}
