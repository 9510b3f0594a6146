using System.CommandLine;
using System.Globalization;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>What <c>pay</c> and <c>mcp</c> both take: the wallet, its limits, and the way to the seller.</summary>
/// <param name="readVariable">Reads the environment.</param>
internal sealed class BuyerOptions(Func<string, string?> readVariable)
{
    public const string KeyVariable = "TOLLGATE_PRIVATE_KEY";
    public const string RpcVariable = "TOLLGATE_RPC_URL";

    private const int MaxTimeoutSeconds = 3600;

    private readonly Option<string[]> _headers = PayRequest.HeaderOption();
    private readonly Option<string> _max = new("--max") { Description = "The highest price of a call, in dollars.", DefaultValueFactory = _ => "0.10" };
    private readonly Option<int> _timeout = new("--timeout") { Description = "Seconds for a whole call.", DefaultValueFactory = _ => 180 };
    private readonly Option<string[]> _recipients = new("--allow-recipient") { Description = "Pay only this address. Repeatable." };
    private readonly Option<string[]> _networks = new("--allow-network") { Description = "Pay only on this network, as Base or eip155:8453. Repeatable." };
    private readonly Option<string[]> _assets = new("--allow-asset") { Description = "Spend only this token: usdc (the default), or NETWORK/ADDRESS/DECIMALS. Repeatable." };
    private readonly Option<bool> _dev = new("--dev") { Description = "Pay from the demo wallet of `tollgate dev`. Loopback URLs only." };

    public Option<string> Rpc { get; } = new("--rpc") { Description = $"A node of the chain, to resolve a contract or pay on Solana. For those, {RpcVariable} is the default." };

    public IEnumerable<Option> All => [_headers, _max, _recipients, _networks, _assets, Rpc, _timeout, _dev];

    // No group separators: "0,10" must not be read as ten dollars.
    public static decimal ReadDollars(ParseResult parsed, Option<string> option) =>
        decimal.TryParse(parsed.GetValue(option)?.Trim().TrimStart('$'), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var sum)
            ? sum
            : throw new ArgumentException($"{option.Name} must be a sum in dollars, such as 0.25.");

    public static TimeSpan ReadTimeout(int seconds) =>
        seconds is > 0 and <= MaxTimeoutSeconds ? TimeSpan.FromSeconds(seconds) : throw new ArgumentException($"--timeout must be 1 to {MaxTimeoutSeconds} seconds.");

    public static Wallet ReadWallet(string? key) => Wallet.TryFromPrivateKey(key, out var wallet)
        ? wallet
        : throw new ArgumentException(string.IsNullOrWhiteSpace(key)
            ? $"Set {KeyVariable} to the private key that pays, or pass --dev to pay a local `tollgate dev`."
            : $"{KeyVariable} must be a private key: 64 hex digits, with or without 0x.");

    /// <summary>A key of either family. A Solana key pays through <paramref name="node"/>.</summary>
    public static BuyerKey ReadKey(string? key, Func<Uri>? node)
    {
        if (SolanaKey.Read(key) is { } solana)
        {
            var url = node?.Invoke();
            return new SolanaBuyerKey(solana, token => SolanaLookup.AskAsync(url, token));
        }

        return string.IsNullOrWhiteSpace(key) || Wallet.TryFromPrivateKey(key, out _)
            ? ReadWallet(key)
            : throw new ArgumentException($"{KeyVariable} must be a private key: 64 hex digits, with or without 0x. Or {SolanaKey.Expected}.");
    }

    /// <summary>Checks every option, and only then asks the chain where a contract's tools are.</summary>
    /// <exception cref="ArgumentException">An option or the key is wrong, or the contract names no usable URL.</exception>
    /// <exception cref="HttpRequestException">The node gave no answer.</exception>
    public async Task<Customer> ReadAsync(ParseResult parsed, Target target, SpendingBudget? budget, CancellationToken cancellation)
    {
        var dev = parsed.GetValue(_dev);
        var rpc = parsed.GetValue(Rpc) is { } node ? Target.ReadUrl(node, Rpc.Name) : null;
        var wallet = dev ? DevAccount.Buyer.Wallet : ReadKey(readVariable(KeyVariable), () => rpc ?? RpcFromEnvironment("A Solana payment needs a recent blockhash."));
        var limits = ReadLimits(parsed, budget);
        var spender = new Spender(wallet, limits);
        var headers = parsed.GetValue(_headers) ?? [];
        using (var sample = new HttpRequestMessage { Content = new ByteArrayContent([]) })
        {
            PayRequest.AddHeaders(sample, headers);
        }

        var url = target.Url ?? await ContractDirectory.ResolveAsync(target.Contract, rpc ?? RpcFromEnvironment("A contract is looked up on its chain."), cancellation);
        return dev && !url.IsLoopback
            ? throw new ArgumentException($"--dev pays only 127.0.0.1 or localhost, since everyone knows its key. Set {KeyVariable} instead.")
            : new Customer(url, headers, wallet, limits, spender, rpc);
    }

    private static Address ReadAddress(string text, string name) =>
        Address.OfAny(text.Trim()) ?? throw new ArgumentException($"{name} needs an address: 0x and 40 hex digits, or base58 on Solana.");

    private static IReadOnlyList<PaymentAsset> ReadAsset(string text) => text.Split('/', StringSplitOptions.TrimEntries) switch
    {
        [var name] when name.Equals("usdc", StringComparison.OrdinalIgnoreCase) => PaymentAsset.AnyUsdc,
        [var network, var address, var digits] when int.TryParse(digits, CultureInfo.InvariantCulture, out var decimals) =>
            [new PaymentAsset(PaymentAsset.ParseAnyNetwork(network), ReadAddress(address, "--allow-asset"), decimals)],
        _ => throw new ArgumentException("--allow-asset must be usdc or NETWORK/ADDRESS/DECIMALS, such as eip155:8453/0x60a3…db42/6."),
    };

    private Uri RpcFromEnvironment(string need) => readVariable(RpcVariable) is { } url && !string.IsNullOrWhiteSpace(url)
        ? Target.ReadUrl(url, RpcVariable)
        : throw new ArgumentException($"{need} Give the URL of a node in --rpc or {RpcVariable}.");

    private PayingOptions ReadLimits(ParseResult parsed, SpendingBudget? budget) => new()
    {
        MaxPerCall = ReadDollars(parsed, _max),
        Budget = budget,
        AllowedRecipients = parsed.GetValue(_recipients) is [_, ..] recipients ? [.. recipients.Select(text => ReadAddress(text, "--allow-recipient"))] : null,
        AllowedNetworks = parsed.GetValue(_networks) is [_, ..] networks ? networks : parsed.GetValue(_dev) ? [KnownNetwork.BaseSepolia.Name] : null,
        AllowedAssets = parsed.GetValue(_assets) is [_, ..] assets ? [.. assets.SelectMany(ReadAsset)] : PaymentAsset.AnyUsdc,
        ResendFor = ReadTimeout(parsed.GetValue(_timeout)),
        SignIn = true,
    };
}
