namespace Tollgate.Protocol;

/// <summary>An EIP-3009 token that a buyer is willing to spend. Limits count one whole token as one dollar.</summary>
public sealed class PaymentAsset
{
    private const int MaxDecimals = 18;

    /// <summary>Describes a token. Its decimals must come from the buyer: a seller who chose them could pass any limit.</summary>
    /// <param name="network">Such as <c>eip155:8453</c> or <c>Base</c>.</param>
    /// <param name="address">The token's contract.</param>
    /// <param name="decimals">From 0 to 18.</param>
    /// <exception cref="ArgumentException">The network is not one, or the decimals cannot be the token's.</exception>
    public PaymentAsset(string network, Address address, int decimals)
        : this(ParseNetwork(network), address, decimals)
    {
    }

    internal PaymentAsset(Network network, Address address, int decimals)
    {
        (Network, Address, Decimals) = (network, address, decimals);
        Known = KnownNetwork.Find(Network)?.Usdc is { HasDomain: true } usdc && usdc.Address == address ? usdc : null;
        if (decimals is < 0 or > MaxDecimals || (Known is not null && decimals != Known.Decimals))
        {
            throw new ArgumentException(Known is null ? $"A token has 0 to {MaxDecimals} decimals." : $"USDC has {Known.Decimals} decimals.");
        }
    }

    /// <summary>Circle's USDC on Base, Base Sepolia, Polygon, Arbitrum and Ethereum.</summary>
    public static IReadOnlyList<PaymentAsset> Usdc { get; } =
        [.. KnownNetwork.WithEip3009.Select(known => new PaymentAsset(known.Name, known.Usdc.Address, known.Usdc.Decimals))];

    /// <summary><see cref="Usdc"/>, and that on Solana and its devnet.</summary>
    internal static IReadOnlyList<PaymentAsset> AnyUsdc { get; } =
        [.. Usdc, .. KnownNetwork.Clusters.Select(known => new PaymentAsset(known.Usdc.Network, known.Usdc.Address, known.Usdc.Decimals))];

    internal Network Network { get; }

    internal Address Address { get; }

    internal int Decimals { get; }

    /// <summary>Set when the token's signing domain is known, and so is not the seller's to state.</summary>
    internal Token? Known { get; }

    internal static Network ParseAnyNetwork(string name) => KnownNetwork.FindCluster(name)?.Usdc.Network ?? Network.OfAny(name) ?? ParseNetwork(name);

    internal static Network ParseNetwork(string name) =>
        KnownNetwork.Find(name)?.Usdc.Network
        ?? (Network.TryParse(name, out var network) ? network : throw new ArgumentException($"\"{name}\" must be {Network.Expected}."));
}
