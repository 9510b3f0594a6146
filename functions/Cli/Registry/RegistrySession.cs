using System.Numerics;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>One registry on one node, and what can be learned from it without a key.</summary>
internal sealed class RegistrySession : IDisposable
{
    private const int MaxReplyBytes = 4 << 20;

    private readonly HttpClient _http;
    private readonly bool _isLocal;

    public RegistrySession(Network network, IReadOnlyList<Uri> nodes, Address registry, TimeProvider time)
    {
        _isLocal = nodes.All(node => node.IsLoopback);
        _http = CommandHttp.New(_isLocal, MaxReplyBytes);
        var rpc = new RpcClient(nodes, network, _http, time, NullLogger.Instance);
        (Network, Chain, Sender) = (network, new EvmChain(rpc), new RegistrySender(rpc, network, time));
        Registry = new ToolRegistry(Chain, registry);
    }

    public Network Network { get; }

    public EvmChain Chain { get; }

    public ToolRegistry Registry { get; }

    public RegistrySender Sender { get; }

    public bool IsTestnet => PublicAccounts.IsTestnet(Network, declared: false);

    /// <summary>The manifest that an entry names. Anyone can register any URL, so only a private chain may point at this machine.</summary>
    public async Task<Manifest> FetchAsync(RegistryEntry entry, CancellationToken cancellation) => ServedManifest.UrlOf(entry.Url) switch
    {
        null => Manifest.Unreadable($"is registered at a URL that is not {ServedManifest.UrlForm}. It was not fetched."),
        { IsLoopback: true } when !(_isLocal && IsTestnet) => Manifest.Unreadable("is registered at a URL on this machine, where nobody else can read it. It was not fetched."),
        var url => await ServedManifest.FetchAsync(url, cancellation),
    };

    /// <summary>The entry, and whether the manifest that is served now bears it out.</summary>
    public async Task<(JsonObject Report, Manifest Manifest)> InspectAsync(BigInteger id, Address? account, CancellationToken cancellation)
    {
        var entry = await Registry.GetAsync(id);
        var (report, manifest) = (Describe(id, entry), await FetchAsync(entry, cancellation));
        if (manifest.IsValid)
        {
            report["servedHash"] = manifest.Hash.ToWire();
            if (manifest.Hash != entry.Hash)
            {
                manifest.Problems.Add(new ManifestProblem(Manifest.Whole, "has changed since it was registered. If the change is yours, run `tollgate registry update`."));
            }

            manifest["creatorAddress"].Must(manifest.Creator == entry.Creator, $"the account that registered the tool, {entry.Creator}. Do not trust this entry");
        }

        report["verified"] = manifest.IsValid;
        if (account is { } caller)
        {
            var granted = await Registry.HasAccessAsync(id, caller);
            report["access"] = new JsonObject { ["account"] = caller.ToString(), ["result"] = granted switch { true => "granted", false => "denied", null => "predicate_failed" } };
        }

        return (report, manifest);
    }

    public JsonObject Describe(BigInteger? id, RegistryEntry entry) => new()
    {
        ["network"] = Network.ToWire(),
        ["registry"] = Registry.Address.ToString(),
        ["toolId"] = id is { } known ? new Amount(known).ToWire() : null,
        ["creator"] = entry.Creator.ToString(),
        ["metadataURI"] = entry.Url,
        ["manifestHash"] = entry.Hash.ToWire(),
        ["accessPredicate"] = entry.Predicate == default ? null : entry.Predicate.ToString(),
    };

    public void Dispose() => _http.Dispose();
}
