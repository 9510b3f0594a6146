using System.Numerics;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>One token on one chain, and how payments in it are settled.</summary>
internal sealed record NetworkSettings
{
    public required string Name { get; init; }

    public required Token Token { get; init; }

    public required Address PayTo { get; init; }

    /// <summary>How the token may be paid, in the order of a 402. Those that use Permit2 are offered only where their contracts are.</summary>
    public IReadOnlyList<TransferMethod> Methods { get; init; } = [TransferMethod.Eip3009];

    public IReadOnlyList<Uri> RpcUrls { get; init; } = [];

    /// <summary>Nodes for what tools read, so that they use none of the allowance of <see cref="RpcUrls"/>.</summary>
    public IReadOnlyList<Uri> ToolRpcUrls { get; init; } = [];

    /// <summary>Null when <see cref="Facilitators"/> settle instead, and on Solana.</summary>
    public Wallet? Relayer { get; init; }

    /// <summary>Null on an EVM chain.</summary>
    public SolanaSettings? Solana { get; init; }

    public IReadOnlyList<HostedSettings> Facilitators { get; init; } = [];

    /// <summary>How many blocks, counting its own, must hold a transfer before it is believed.</summary>
    public int Confirmations { get; init; } = 1;

    /// <summary>The life that an authorization needs left for its transaction to be mined.</summary>
    public TimeSpan TimeToSettle { get; init; } = TimeSpan.FromSeconds(10);

    public bool IsTestnet { get; init; }

    public BigInteger MaxFeePerGasWei { get; init; } = 500_000_000_000;

    /// <summary>The gas limit allowed for each payment of a batch. Unused gas costs nothing.</summary>
    public long GasPerPayment { get; init; } = 90_000;

    /// <summary>In lamports on Solana.</summary>
    public BigInteger LowGasWei { get; init; }

    public string? Explorer { get; init; }

    /// <summary>Null when gasless transfers are off.</summary>
    public GaslessSettings? Gasless { get; init; }

    /// <summary>The factories whose wallets our relayer deploys with their first payment.</summary>
    public IReadOnlyList<Address> WalletFactories { get; init; } = [];

    /// <summary>The gate also offers the token in Springmint's dialect.</summary>
    public bool TakesTransferAuth { get; init; }

    /// <summary>Null when it has problems, which are then in <paramref name="reader"/>.</summary>
    public static NetworkSettings? Read(SettingsReader reader)
    {
        if (KnownNetwork.FindCluster(reader.Key) is { } cluster)
        {
            return SolanaSettings.Read(reader, cluster);
        }

        var problems = reader.Problems.Count;
        var token = ReadToken(reader);
        var payTo = reader.Address("PayTo");
        if (payTo is null)
        {
            reader.Problem("PayTo", "is missing. Set it to the address that should receive the money.");
        }

        var rpcUrls = reader.List("RpcUrl").Select(text => reader.Url("RpcUrl", text)).OfType<Uri>().ToList();
        var hosted = reader.Children("Facilitators");
        var declaredTestnet = reader.Flag("Testnet") == true;
        var testnet = token is null || PublicAccounts.IsTestnet(token.Network, declaredTestnet);
        var relayer = ReadRelayer(reader, testnet, needed: hosted.Count == 0);
        if (hosted.Count == 0 && rpcUrls.Count == 0)
        {
            reader.Problem("RpcUrl", "is missing. Set it to a JSON-RPC endpoint of this chain; separate several with commas.");
        }

        var (maxFeeGwei, lowGas, gasPerPayment, confirmations, secondsToSettle) = Defaults(token?.Network.ChainId);
        var settings = new NetworkSettings
        {
            Name = reader.Key,
            Token = token!,
            PayTo = payTo ?? default,
            Methods = ReadMethods(reader, token, relayed: hosted.Count == 0),
            RpcUrls = rpcUrls,
            ToolRpcUrls = [.. reader.List("ToolRpcUrl").Select(text => reader.Url("ToolRpcUrl", text)).OfType<Uri>()],
            Relayer = hosted.Count == 0 ? relayer : null,
            Facilitators = [.. hosted.Select(HostedSettings.Read).OfType<HostedSettings>()],
            Confirmations = (int)(reader.Whole("Confirmations", 1, 100) ?? confirmations),
            TimeToSettle = TimeSpan.FromSeconds(secondsToSettle),
            IsTestnet = testnet,
            Gasless = GaslessSettings.Read(reader.Section("Gasless"), hasRelayer: hosted.Count == 0),
            WalletFactories = ReadFactories(reader, hasRelayer: hosted.Count == 0),
            TakesTransferAuth = reader.Flag("TransferAuth") ?? false,
            MaxFeePerGasWei = Wei(reader, "MaxFeeGwei", maxFeeGwei, decimals: 9),
            GasPerPayment = reader.Whole("GasPerPayment", 50_000, 1_000_000) ?? gasPerPayment,
            LowGasWei = Wei(reader, "LowGasBalance", lowGas, decimals: 18),
            Explorer = reader.Url("ExplorerUrl")?.AbsoluteUri.TrimEnd('/') ?? (token is null ? null : KnownNetwork.Find(token.Network)?.Explorer),
        };
        if ((settings.Gasless is not null || settings.WalletFactories.Count > 0) && !settings.Methods.Contains(TransferMethod.Eip3009))
        {
            reader.Problem(settings.Gasless is null ? "WalletFactories" : "Gasless:CoinPrice", "needs a token that is paid by eip3009. Remove it, or see Methods.");
        }

        if (settings.TakesTransferAuth && token is not null && (token.Version != TransferAuth.TokenVersion || !settings.Methods.Contains(TransferMethod.Eip3009)))
        {
            reader.Problem("TransferAuth", $"needs a token that is paid by eip3009 and whose TokenVersion is {TransferAuth.TokenVersion}, since Springmint's client signs for no other. Remove it.");
        }

        return reader.Problems.Count == problems ? settings : null;
    }

    private static Token? ReadToken(SettingsReader reader)
    {
        var usdc = KnownNetwork.Find(reader.Key)?.Usdc;
        var chainId = reader.Whole("ChainId", 1, long.MaxValue) ?? usdc?.Network.ChainId;
        var asset = reader.Address("Asset") ?? usdc?.Address;
        var known = usdc is not null && asset == usdc.Address ? usdc : null;
        var name = reader.Text("TokenName") ?? known?.Name;
        var version = reader.Text("TokenVersion") ?? known?.Version;
        if (version is null && (name is null || reader.List("Methods").Count > 0))
        {
            // A plain ERC-20. A name alone is otherwise taken for a domain whose version was forgotten.
            (name, version) = (name ?? reader.Key, "");
        }

        var decimals = reader.Whole("Decimals", 0, 36) ?? known?.Decimals;
        if (usdc is not null && chainId != usdc.Network.ChainId)
        {
            reader.Problem("ChainId", $"must be {usdc.Network.ChainId} under this name. Give another chain a name of its own.");
        }

        if (chainId is { } id && asset is { } address && name is { Length: <= 64 } && version is { Length: <= 16 } && decimals is { } places)
        {
            return new Token(new Network(id), address, name, version, (int)places);
        }

        reader.Problem("", $"does not name a known chain and token. Use one of {string.Join(", ", KnownNetwork.All.Concat(KnownNetwork.Clusters).Select(network => network.Name))}, "
            + "or describe an EVM token with ChainId, Asset and Decimals, and if it has EIP-3009 with TokenName (at most 64 characters) and TokenVersion (at most 16) too.");
        return null;
    }

    private static List<TransferMethod> ReadMethods(SettingsReader reader, Token? token, bool relayed)
    {
        TransferMethod[] all = [TransferMethod.Eip3009, TransferMethod.Permit2, TransferMethod.Upto];
        var possible = all.Where(method => method.UsesPermit2() ? relayed : token?.HasDomain != false).ToList();
        var named = reader.List("Methods").ToHashSet(StringComparer.OrdinalIgnoreCase);
        var chosen = named.Count == 0 ? possible : possible.FindAll(method => named.Contains(method.ToString()));
        if (chosen.Count < Math.Max(1, named.Count) || chosen is [TransferMethod.Upto])
        {
            reader.Problem("Methods", "must list eip3009, permit2 or both, and may add upto. The first needs TokenName and TokenVersion; the others need RelayerKey, and no Facilitators.");
        }

        return chosen;
    }

    private static List<Address> ReadFactories(SettingsReader reader, bool hasRelayer)
    {
        var factories = reader.List("WalletFactories").ConvertAll(text => Address.TryParseChecked(text, out var factory) ? factory : default);
        if (factories.Contains(default))
        {
            reader.Problem("WalletFactories", "must be addresses, with commas: each 0x and 40 hex digits, in one case or with a correct checksum.");
        }
        else if (factories.Count > 0 && !hasRelayer)
        {
            reader.Problem("WalletFactories", "needs a RelayerKey and no Facilitators. A hosted facilitator keeps a list of its own.");
        }

        return factories;
    }

    private static Wallet? ReadRelayer(SettingsReader reader, bool testnet, bool needed)
    {
        var key = reader.Text("RelayerKey");
        if (!Wallet.TryFromPrivateKey(key, out var wallet) && (needed || key is not null))
        {
            reader.Problem("RelayerKey", key is null
                ? $"is missing. Set it to the private key of an account that pays gas, or set {reader.NameOf("Facilitators:0:Url")}."
                : "must be a private key: 64 hex digits, with or without 0x.");
        }

        if (wallet is not null && PublicAccounts.Contains(wallet.Address) && !testnet)
        {
            reader.Problem("RelayerKey", "is one of anvil's well-known keys, which anyone can spend from. Make a new key for a main network.");
        }

        return wallet;
    }

    // Arbitrum bills the cost of posting data as extra gas, and Polygon's coin is worth far less than ether.
    // Ethereum, Polygon and BSC reorganize their newest blocks; a rollup with one sequencer does so only in an incident.
    private static (decimal MaxFeeGwei, decimal LowGas, long GasPerPayment, int Confirmations, int SecondsToSettle) Defaults(long? chainId) => chainId switch
    {
        8453 => (5, 0.001m, 90_000, 1, 10),
        42161 => (5, 0.001m, 200_000, 1, 10),
        1 => (50, 0.05m, 90_000, 2, 40),
        56 => (20, 0.01m, 90_000, 3, 10),
        137 => (2000, 5, 90_000, 3, 10),
        _ => (500, 0.001m, 90_000, 1, 10),
    };

    public static BigInteger Wei(SettingsReader reader, string name, decimal fallback, int decimals)
    {
        if (!Amount.TryFromTokens(reader.Number(name) ?? fallback, decimals, out var wei) || wei.Units.IsZero)
        {
            reader.Problem(name, $"must be above zero, with at most {decimals} decimal places.");
        }

        return wei.Units;
    }
}
