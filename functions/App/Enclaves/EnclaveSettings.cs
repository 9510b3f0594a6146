using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>An upstream's <c>Enclave</c> section: where its registry is, and what may be paid. One wallet pays all enclaves.</summary>
internal sealed record EnclaveSettings(Address Registry, IReadOnlyList<Uri> RpcUrls, Network Chain, Wallet Wallet, Network PayOn, decimal MaxPerCall, decimal MaxPerDay)
{
    /// <summary>Null when it has problems, which are then reported.</summary>
    public static EnclaveSettings? Read(SettingsReader section, SettingsReader chat)
    {
        var before = section.Problems.Count;
        var registry = section.Address("Registry") ?? Missing<Address>(section, "Registry", "the address of the TEE registry contract");
        var chainId = section.Whole("ChainId", 1, long.MaxValue) ?? Missing<long>(section, "ChainId", "the id of the registry's chain");
        var perCall = section.Number("MaxPerCall") ?? Missing<decimal>(section, "MaxPerCall", "the most dollars to pay the enclave for one call, such as 0.05");
        var perDay = section.Number("MaxPerDay") ?? Missing<decimal>(section, "MaxPerDay", "the most dollars to pay the enclave in a day, such as 20");
        var nodes = section.List("RpcUrl").Select(text => section.Url("RpcUrl", text)).OfType<Uri>().ToList();
        if (nodes.Count == 0 || nodes.Exists(url => url is { Scheme: "http", IsLoopback: false }))
        {
            section.Problem("RpcUrl", "must be an https:// URL of a node on the registry's chain. Plain http is for loopback alone: anyone on the way could swap the enclave's certificate.");
        }

        var payOn = KnownNetwork.Find(section.Text("Network") ?? "Base")?.Usdc is { HasDomain: true } usdc ? usdc.Network : (Network?)null;
        if (payOn is null)
        {
            section.Problem("Network", $"must be where the enclave is paid in USDC: one of {string.Join(", ", KnownNetwork.WithEip3009.Select(known => known.Name))}.");
        }

        if (!Wallet.TryFromPrivateKey(chat.Text("EnclaveWalletKey"), out var wallet))
        {
            chat.Problem("EnclaveWalletKey", "must be the private key of the wallet that pays enclaves: 64 hex digits, with or without 0x.");
        }
        else if (payOn is { } network && PublicAccounts.Contains(wallet.Address) && !PublicAccounts.IsTestnet(network, declared: false))
        {
            chat.Problem("EnclaveWalletKey", "is one of anvil's well-known keys, which anyone can spend from. Make a new key for a main network.");
        }

        return section.Problems.Count == before && wallet is not null && payOn is not null ? new(registry, nodes, new Network(chainId), wallet, payOn.Value, perCall, perDay) : null;
    }

    private static T Missing<T>(SettingsReader section, string name, string meaning)
        where T : struct
    {
        section.Problem(name, $"is missing. Set it to {meaning}.");
        return default;
    }
}
