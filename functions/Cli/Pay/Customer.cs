using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>A wallet with its limits, and the seller that it deals with.</summary>
internal sealed record Customer(Uri Url, string[] Headers, BuyerKey Wallet, PayingOptions Limits, Spender Spender, Uri? Rpc)
{
    public TimeSpan Timeout => Limits.ResendFor;

    /// <summary>A redirect would carry a payment to any host, so none is followed.</summary>
    public static SocketsHttpHandler Connections(Uri url) =>
        new() { AllowAutoRedirect = false, UseProxy = !url.IsLoopback, PooledConnectionLifetime = TimeSpan.FromMinutes(2) };

    public HttpClient NewPayingClient() =>
        new(new PayingHandler(Wallet, Limits) { InnerHandler = Connections(Url) }) { Timeout = Timeout, MaxResponseContentBufferSize = Purchase.MaxResponseBytes };
}
