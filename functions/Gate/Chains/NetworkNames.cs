using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>What callers call a chain and its token.</summary>
internal static class NetworkNames
{
    public const string Usdc = "USDC";

    public static string ChainName(this NetworkSettings network) => network.Token.Network.NameIn(1);

    public static string Symbol(this NetworkSettings network) => KnownNetwork.Find(network.Token.Network)?.Usdc.Address == network.Token.Address ? Usdc : network.Token.Name;

    public static bool IsCalled(this NetworkSettings network, string chain) => IsAmong(chain, network.Name, network.ChainName(), network.Token.Network.ToWire());

    public static bool HasToken(this NetworkSettings network, string token) => IsAmong(token, network.Symbol(), network.Token.Name, network.Token.Address.Lower);

    private static bool IsAmong(string text, params string[] names) => names.Select(Plain).Contains(Plain(text), StringComparer.OrdinalIgnoreCase);

    // "Base Sepolia", "base-sepolia" and "BaseSepolia" are one name.
    private static string Plain(string name) => string.Concat(name.Where(letter => letter is not ('-' or '_') && !char.IsWhiteSpace(letter)));
}
