using System.Net;
using System.Threading.RateLimiting;
using Microsoft.AspNetCore.Http;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>
/// Requests a minute for each caller. Counted in memory, so that an unpaid request costs no storage; each instance counts by itself.
/// Callers may share an address, so a payment is counted for the payer who signed it, apart from the address's other requests.
/// </summary>
internal sealed class CallerLimit(TollgateSettings settings, TimeProvider time) : IDisposable
{
    /// <summary>Behind a proxy, tells callers whom they were taken for, so that the operator can check the proxy's header.</summary>
    public const string EchoHeader = "X-Caller-Address";

    /// <summary>Keys cost nothing to make, so all the payers at one address get only this many allowances between them.</summary>
    public const int PayersPerAddress = 5;

    private readonly PartitionedRateLimiter<Allowance> _limiter = PartitionedRateLimiter.Create<Allowance, Allowance>(allowance =>
        RateLimitPartition.GetFixedWindowLimiter(allowance, key => new() { PermitLimit = key.PerMinute, Window = TimeSpan.FromMinutes(1) }));

    /// <summary>Counts the request. Null when it may go on.</summary>
    /// <param name="request">The request.</param>
    /// <param name="priced">Its route takes payments, and answers a request without one with a quote.</param>
    /// <param name="payment">The payment in base64, where it does not travel in the headers.</param>
    public Answer? Check(HttpRequest request, bool priced, string? payment = null)
    {
        if (settings.RequestsPerMinute == 0)
        {
            return null;
        }

        var caller = Caller.Of(request, settings.ClientAddressHeader);
        if (settings.ClientAddressHeader is not null)
        {
            request.HttpContext.Response.Headers[EchoHeader] = caller.MayBeEveryone ? "unknown" : caller.Address.ToString();
        }

        var own = new Allowance(caller.Address, settings.RequestsPerMinute);
        if (!priced)
        {
            return Spend(own);
        }

        // Nobody can pay without a quote, so one caller must not use up everyone's. It costs about as much as refusing it.
        return (payment ?? Invocation.PaymentOf(request)) is { } signed ? CheckPayment(own, signed)
            : caller.MayBeEveryone && Credential.Of(request) is null ? null
            : Spend(own);
    }

    /// <summary>Counts a request for something scarce, against an allowance of its own. Null when it may go on, as always with a limit of 0.</summary>
    public Answer? CheckScarce(HttpRequest request, string what, int perMinute) =>
        perMinute == 0 ? null : Spend(new Allowance(Caller.Of(request, settings.ClientAddressHeader).Address, perMinute, What: what));

    public void Dispose() => _limiter.Dispose();

    private Answer? CheckPayment(Allowance own, string payment)
    {
        if (SignerOf(payment) is not { } payer)
        {
            return Spend(own);
        }

        // Looking at the shared allowance first bounds how many payers are remembered. Spending it last keeps one payer from draining it.
        var shared = own with { Signed = true, PerMinute = (int)Math.Min(int.MaxValue, (long)own.PerMinute * PayersPerAddress) };
        return Spend(shared, requests: 0) ?? Spend(own with { Signed = true, Payer = payer }) ?? Spend(shared);
    }

    /// <summary>Null when the signature is not the payer's own key's. Only the chain can judge a contract wallet's, or tell a fresh Solana payment from a copied one.</summary>
    private Address? SignerOf(string payment)
    {
        try
        {
            var payload = PaymentPayload.Read(X402Headers.Decode(payment));
            var payer = payload.Authorization.From;

            // All that a payer has ever paid is public, and must not let a stranger use up that payer's allowance.
            return payload.Authorization.Expires() > time.GetUtcNow() - Closer.ResultLifetime && settings.Facilitator.Networks.Any(network =>
                network.Token.Network == payload.Network && network.PayTo == payload.Authorization.To
                && Ecdsa.Recover(payload.Digest(network.Token), payload.Signature.ToBytes()) == payer)
                ? payer
                : null;
        }
        catch (WireException)
        {
            return null;
        }
    }

    private Answer? Spend(Allowance allowance, int requests = 1)
    {
        using var lease = _limiter.AttemptAcquire(allowance, requests);
        if (lease.IsAcquired)
        {
            return null;
        }

        var seconds = lease.TryGetMetadata(MetadataName.RetryAfter, out var wait) ? Math.Clamp((int)Math.Ceiling(wait.TotalSeconds), 1, 60) : 60;
        var advice = allowance.Signed ? "Send the same payment again" : "Try again";
        return Answer.Error(429, "RATE_LIMITED", $"More than {allowance.PerMinute} {allowance.What} a minute. {advice} in {seconds} seconds.").RetryAfter(seconds);
    }

    private readonly record struct Allowance(IPAddress Address, int PerMinute, bool Signed = false, Address? Payer = null, string What = "requests");
}
