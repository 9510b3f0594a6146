using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>What a Solana network has in place of a relayer and its gas settings.</summary>
/// <param name="FeePayer">Signs each payment and pays its fee. It is read from <c>RelayerKey</c>.</param>
/// <param name="MaxPriorityFee">The most, in lamports, that a buyer may have it add to the fixed fee.</param>
internal sealed record SolanaSettings(SolanaKey FeePayer, long MaxPriorityFee)
{
    // The stock client's compute limit at the highest price that x402 allows.
    private const long DefaultMaxPriorityFee = 100_000;
    private const decimal DefaultLowBalance = 0.01m;

    /// <inheritdoc cref="NetworkSettings.Read"/>
    public static NetworkSettings? Read(SettingsReader reader, KnownNetwork cluster)
    {
        var problems = reader.Problems.Count;
        var (token, payTo) = (ReadToken(reader, cluster.Usdc), ReadAddress(reader, "PayTo"));
        if (payTo is null)
        {
            reader.Problem("PayTo", "is missing. Set it to the wallet that should receive the money, not to its token account.");
        }

        var rpcUrls = reader.List("RpcUrl").Select(text => reader.Url("RpcUrl", text)).OfType<Uri>().ToList();
        if (rpcUrls.Count == 0)
        {
            reader.Problem("RpcUrl", "is missing. Set it to a JSON-RPC endpoint of this cluster; separate several with commas.");
        }

        if (reader.Children("Facilitators").Count > 0)
        {
            reader.Problem("Facilitators", "cannot be used on Solana, where Tollgate settles by itself. Remove it, and set RpcUrl and RelayerKey.");
        }

        var settings = new NetworkSettings
        {
            Name = reader.Key,
            Token = token,
            Methods = [TransferMethod.Solana],
            PayTo = payTo ?? default,
            RpcUrls = rpcUrls,
            Solana = new(ReadKey(reader)!, reader.Whole("MaxPriorityFeeLamports", 1, 7_000_000) ?? DefaultMaxPriorityFee),
            IsTestnet = cluster.IsTestnet,
            LowGasWei = NetworkSettings.Wei(reader, "LowGasBalance", DefaultLowBalance, token.Network.CoinDecimals),
            Explorer = reader.Url("ExplorerUrl")?.AbsoluteUri.TrimEnd('/') ?? cluster.Explorer,
        };
        return reader.Problems.Count == problems ? settings : null;
    }

    private static Token ReadToken(SettingsReader reader, Token usdc)
    {
        var (mint, name, decimals) = (ReadAddress(reader, "Asset"), reader.Text("TokenName"), reader.Whole("Decimals", 0, 18));
        if (mint is null || mint == usdc.Address)
        {
            return usdc;
        }

        if (decimals is null)
        {
            reader.Problem("Decimals", "is missing. A token other than USDC needs it.");
        }

        return new Token(usdc.Network, mint.Value, name ?? mint.Value.Lower, "", (int)(decimals ?? usdc.Decimals));
    }

    private static Address? ReadAddress(SettingsReader reader, string name)
    {
        var text = reader.Text(name);
        var address = Address.OfSolana(text);
        if (text is not null && address is null)
        {
            reader.Problem(name, "must be a Solana address: 32 bytes in base58.");
        }

        return address;
    }

    private static SolanaKey? ReadKey(SettingsReader reader)
    {
        // An array that is pasted into a JSON file of settings arrives as numbered settings.
        var parts = reader.List("RelayerKey");
        var text = string.Join(',', parts);
        var key = SolanaKey.Read(text) ?? SolanaKey.Read($"[{text}]");
        if (key is null)
        {
            reader.Problem("RelayerKey", parts.Count == 0 ? "is missing. Set it to the key of an account that pays the fees in SOL." : $"must be {SolanaKey.Expected}.");
        }

        return key;
    }
}
