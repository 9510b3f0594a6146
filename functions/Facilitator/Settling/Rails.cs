using Microsoft.Extensions.Logging;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>The rails of each configured token.</summary>
internal sealed class Rails : IDisposable
{
    private const int MaxReplyBytes = 32 * 1024 * 1024;

    private readonly HttpClient _http = NewHttpClient(MaxReplyBytes);

    /// <param name="settings">The networks.</param>
    /// <param name="store">The ledger.</param>
    /// <param name="time">The clock.</param>
    /// <param name="logger">Where node and relayer trouble is reported.</param>
    /// <param name="connect">Opens a network's chain; by default over its RPC URLs.</param>
    public Rails(FacilitatorSettings settings, ILedgerStore store, TimeProvider time, ILogger<Rails> logger, Func<NetworkSettings, IJsonRpc>? connect = null)
    {
        var payments = new PaymentBook(store);
        List<Rail[]> byToken = [.. settings.Networks.Select<NetworkSettings, Rail[]>(network =>
        {
            var rpc = network.RpcUrls.Count == 0 ? null : connect?.Invoke(network) ?? new RpcClient(network.RpcUrls, network.Token.Network, _http, time, logger);
            if (network.Solana is not null)
            {
                return [new SolanaRail(network, new SolanaNode(rpc!), settings.PollInterval, payments, time, logger)];
            }

            var chain = rpc is null ? null : new ChainAccess(rpc, network);
            return network.Relayer is null
                ? [new HostedRail(network, chain, [.. network.Facilitators.Select(hosted => new HostedClient(hosted, _http, time))], payments, time, logger)]
                : Carried(network, chain!);
        })];
        All = byToken.ConvertAll(rails => rails[0]);
        Schemes = [.. All, .. byToken.SelectMany(rails => rails.Skip(1))];

        Rail[] Carried(NetworkSettings network, ChainAccess chain)
        {
            var (relayer, contracts) = (new Relayer(network, settings, chain, store, time, logger), new Permit2Contracts(chain.Node));
            return [.. network.Methods.Select<TransferMethod, Rail>(method => method.UsesPermit2()
                ? new Permit2Rail(method, network, chain, relayer, contracts, store, time)
                : new RelayedRail(network, chain, relayer, payments, time))];
        }
    }

    /// <summary>The first rail of each token, for work that is done once for a token, however it is paid.</summary>
    public IReadOnlyList<Rail> All { get; }

    /// <summary>Every rail, in the order of a 402: <see cref="All"/>, then the tokens' other methods. A token's rails share its node and relayer.</summary>
    public IReadOnlyList<Rail> Schemes { get; }

    // Not from a client factory, whose logging and tracing would record URLs that hold API keys.
    public static HttpClient NewHttpClient(int maxReplyBytes) => new(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        ActivityHeadersPropagator = null,
        PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        MaxConnectionsPerServer = 512,
    })
    { MaxResponseContentBufferSize = maxReplyBytes };

    public Rail? Find(Network network, Address asset) =>
        All.FirstOrDefault(rail => rail.Network.Token.Network == network && rail.Network.Token.Address == asset);

    public Rail? Find(Network network, Address asset, TransferMethod method) =>
        Schemes.FirstOrDefault(rail => rail.Method == method && rail.Network.Token.Network == network && rail.Network.Token.Address == asset);

    /// <exception cref="ChainUnavailableException">The network has been removed from the settings since the payment was claimed.</exception>
    public Rail Of(Payment payment) =>
        Find(payment.Network, payment.Asset, payment.Method)
        ?? throw new ChainUnavailableException($"Payment {payment.Id} is in {payment.Asset} on {payment.Network} by {payment.Method}, which is no longer configured. Add it back until the payment closes.");

    public void Dispose() => _http.Dispose();
}
