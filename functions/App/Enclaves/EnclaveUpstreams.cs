using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>Makes an upstream of each <c>Chat__Upstreams__N__Enclave</c> section.</summary>
internal sealed class EnclaveUpstreams(ToolSettings root, IServiceProvider services, TimeProvider time, ILogger<EnclaveUpstreams> logger) : IUpstreamRegistry, IDisposable
{
    private const int MaxReplyBytes = 4 * 1024 * 1024;

    // A redirect could lead from https to http.
    private readonly HttpClient _nodes = Rails.NewHttpClient(MaxReplyBytes);

    public IRegisteredUpstream? Read(ToolSettings upstream)
    {
        if (upstream.Children("Enclave").Count == 0)
        {
            return null;
        }

        // Problems stop start-up, so an upstream that has any is never opened.
        var settings = EnclaveSettings.Read(upstream.Section("Enclave").Reader, root.Section("Chat").Reader);
        return new Registered(new(() => Open(settings!), LazyThreadSafetyMode.PublicationOnly), settings?.MaxPerCall ?? 0, time, logger);
    }

    public void Dispose() => _nodes.Dispose();

    private EnclaveDirectory Open(EnclaveSettings settings)
    {
        var registry = new EnclaveRegistry(new EvmChain(new RpcClient(settings.RpcUrls, settings.Chain, _nodes, time, logger)), settings.Registry);
        var cap = new DailyCap(services.GetRequiredService<ILedgerStore>(), time, settings.Wallet.Address, settings.MaxPerDay);
        return new EnclaveDirectory(registry, enclave => new EnclaveLine(enclave, settings, cap, time), time, logger);
    }

    private sealed class Registered(Lazy<EnclaveDirectory> directory, decimal maxPerCall, TimeProvider time, ILogger logger) : IRegisteredUpstream
    {
        public decimal MostCost => maxPerCall;

        public void Admit(JsonElement request) => EnclaveProof.RequireProvable(request);

        public async ValueTask<UpstreamEndpoint> FindAsync(CancellationToken cancellationToken) =>
            new EnclaveCall(directory.Value, await directory.Value.FindAsync(cancellationToken), time, logger).Endpoint;
    }
}
