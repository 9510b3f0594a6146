using System.Globalization;
using System.Text.Json.Serialization;

namespace Tollgate.Protocol;

/// <summary>A chain. Read from its CAIP-2 id or its x402 v1 name, written as the former. <see cref="TryParse"/> reads EVM chains alone.</summary>
/// <param name="ChainId">Zero for a Solana cluster.</param>
[JsonConverter(typeof(TextValueConverter<Network>))]
internal readonly record struct Network(long ChainId) : ITextValue<Network>
{
    private const string Prefix = "eip155:";
    private const string SolanaPrefix = "solana:";

    // Only names that the stock v1 client knows: it throws on a 402 that lists any other.
    private static readonly Dictionary<long, string> V1Names = new()
    {
        [8453] = "base",
        [84532] = "base-sepolia",
        [137] = "polygon",
        [80002] = "polygon-amoy",
        [43114] = "avalanche",
        [43113] = "avalanche-fuji",
        [1329] = "sei",
        [1328] = "sei-testnet",
    };

    private static readonly Dictionary<string, long> ByName = new(
        V1Names.Select(pair => KeyValuePair.Create(pair.Value, pair.Key)).Append(KeyValuePair.Create("ethereum", 1L)),
        StringComparer.OrdinalIgnoreCase);

    public static string Expected => "an EVM network, such as eip155:8453 or base";

    public static Network Solana { get; } = new(0) { Genesis = "5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp" };

    public static Network SolanaDevnet { get; } = new(0) { Genesis = "EtWTRABZaYq6iMfeYKouRu166VU2xqa1" };

    /// <summary>The start of a Solana cluster's genesis hash. Null for an EVM chain.</summary>
    public string? Genesis { get; private init; }

    public bool IsSolana => Genesis is not null;

    /// <summary>Of the coin that pays its fees.</summary>
    public int CoinDecimals => IsSolana ? 9 : 18;

    public string? V1Name => !IsSolana ? V1Names.GetValueOrDefault(ChainId) : this == Solana ? "solana" : "solana-devnet";

    /// <summary>Null unless the text names a chain of either family.</summary>
    public static Network? OfAny(string? text) =>
        TryParse(text, out var evm) ? evm : Solana.IsNamed(text) ? Solana : SolanaDevnet.IsNamed(text) ? SolanaDevnet : null;

    public static bool TryParse(string? text, out Network value)
    {
        long id = 0;

        // long.TryParse would pass over trailing NULs.
        var valid = text is [.., not '\0'] && (text.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase)
            ? long.TryParse(text.AsSpan(Prefix.Length), NumberStyles.None, CultureInfo.InvariantCulture, out id)
            : ByName.TryGetValue(text, out id));
        value = new Network(id);
        return valid && id > 0;
    }

    /// <summary>The name that a peer of this protocol version expects.</summary>
    public string NameIn(int x402Version) => x402Version == 1 && V1Name is { } name ? name : ToWire();

    public string ToWire() => IsSolana ? SolanaPrefix + Genesis : Prefix + ChainId.ToString(CultureInfo.InvariantCulture);

    public override string ToString() => ToWire();

    private bool IsNamed(string? text) => text == ToWire() || V1Name!.Equals(text, StringComparison.OrdinalIgnoreCase);
}
