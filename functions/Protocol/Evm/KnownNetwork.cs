namespace Tollgate.Protocol;

/// <summary>A chain that can be configured by name alone, with the USDC on it.</summary>
internal sealed record KnownNetwork(string Name, Token Usdc, bool IsTestnet, string Explorer)
{
    public static KnownNetwork BaseSepolia { get; } = new(
        "BaseSepolia", UsdcAt(84532, "0x036CbD53842c5426634e7929541eC2318f3dCF7e", "USDC"), true, "https://sepolia.basescan.org");

    /// <summary>The EVM chains.</summary>
    public static IReadOnlyList<KnownNetwork> All { get; } =
    [
        new("Base", UsdcAt(8453, "0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913"), false, "https://basescan.org"),
        BaseSepolia,
        new("Polygon", UsdcAt(137, "0x3c499c542cEF5E3811e1192ce70d8cC03d5c3359"), false, "https://polygonscan.com"),
        new("Arbitrum", UsdcAt(42161, "0xaf88d065e77c8cC2239327C5EDb3A432268e5831"), false, "https://arbiscan.io"),
        new("Ethereum", UsdcAt(1, "0xA0b86991c6218b36c1d19D4a2e9Eb0cE3606eB48"), false, "https://etherscan.io"),

        // Binance's pegged USDC is a plain ERC-20.
        new("Bsc", new(new Network(56), Address.Parse("0x8AC76a51cc950d9822D68b83fE1Ad97B32Cd580d"), "USDC", "", 18), false, "https://bscscan.com"),
    ];

    /// <summary>The EVM chains whose USDC has EIP-3009.</summary>
    public static IEnumerable<KnownNetwork> WithEip3009 => All.Where(known => known.Usdc.HasDomain);

    public static IReadOnlyList<KnownNetwork> Clusters { get; } =
    [
        new("Solana", UsdcOn(Network.Solana, "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v"), false, "https://explorer.solana.com"),
        new("SolanaDevnet", UsdcOn(Network.SolanaDevnet, "4zMMC9srt5Ri5X14GAgXhaHii3GnPAEERYPJgZJDncDU"), true, "https://explorer.solana.com"),
    ];

    /// <summary>An EVM chain.</summary>
    public static KnownNetwork? Find(string name) => All.FirstOrDefault(known => known.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public static KnownNetwork? FindCluster(string name) => Clusters.FirstOrDefault(known => known.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public static KnownNetwork? Find(Network network) => (network.IsSolana ? Clusters : All).FirstOrDefault(known => known.Usdc.Network == network);

    private static Token UsdcOn(Network cluster, string mint) => new(cluster, Address.OfSolana(mint)!.Value, "USDC", "", 6);

    private static Token UsdcAt(long chainId, string address, string name = "USD Coin") =>
        new(new Network(chainId), Address.Parse(address), name, "2", 6);
}
