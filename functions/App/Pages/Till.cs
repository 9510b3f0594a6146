using System.Text.Json;
using System.Text.RegularExpressions;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>A wallet that the server signs for. Only <c>tollgate dev</c> registers one; the app has neither its key nor its route.</summary>
/// <param name="Address">The account that pays.</param>
/// <param name="ChainId">Its chain.</param>
/// <param name="Url">Where an authorization is posted to be signed.</param>
internal sealed record DemoWallet(string Address, long ChainId, string Url);

/// <summary>What a page's script needs in order to take a payment: how to show each token, and the demo wallet if there is one.</summary>
internal sealed partial class Till(TollgateSettings settings, DemoWallet? demo = null)
{
    public DemoWallet? Demo => demo;

    public IReadOnlyList<NetworkSettings> Networks => settings.Facilitator.Networks;

    public static bool IsUsdc(Token token) => KnownNetwork.Find(token.Network)?.Usdc.Address == token.Address;

    public static string SymbolOf(Token token) => IsUsdc(token) ? "USDC" : token.Name;

    public static string NameOf(NetworkSettings network) => WordStart().Replace(network.Name, " ") + (network.IsTestnet ? " testnet" : "");

    public string ToJson() => JsonSerializer.Serialize(
        new
        {
            demo,
            tokens = Networks.Select(network => new
            {
                network = network.Token.Network.ToWire(),
                networkName = NameOf(network),
                asset = network.Token.Address.ToString(),
                symbol = SymbolOf(network.Token),
                decimals = network.Token.Decimals,

                // No explorer knows the private chain.
                explorer = demo is null ? network.Explorer : null,
            }),
        },
        JsonSerializerOptions.Web);

    [GeneratedRegex("(?<=[a-z])(?=[A-Z])")]
    private static partial Regex WordStart();
}
