using Microsoft.Extensions.Logging.Abstractions;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>The checks of a Solana network. The token and the fee payer are read from its first sound node.</summary>
internal static class SolanaCheck
{
    // The fee of two signatures, and what an account must keep to exist.
    private const long Fee = 10_000;
    private const long Rent = 890_880;

    public static async IAsyncEnumerable<Finding> RunAsync(NetworkSettings network, HttpClient http, TimeProvider time)
    {
        SolanaNode? best = null;
        foreach (var url in network.RpcUrls)
        {
            var node = new SolanaNode(new RpcClient([url], network.Token.Network, http, time, NullLogger.Instance));
            var finding = await TryAsync("node", url, () => NodeAsync(node, url));
            best ??= finding.Grade == Grade.Ok ? node : null;
            yield return finding;
        }

        if (best is null)
        {
            yield return Finding.Warn("node", "None can be used, so the token and the fee payer are unchecked. Mend one and run this again.");
            yield break;
        }

        yield return await TryAsync("token", null, () => TokenAsync(best, network));
        yield return await TryAsync("gas", null, () => FeesAsync(best, network));
        yield return network.Solana!.FeePayer.Address == network.PayTo
            ? Finding.Warn("relayer", $"It is also the payee, so whoever reads the app's settings can take the revenue. Set {network.Setting("RelayerKey")} to a new key that only pays fees.")
            : Finding.Ok("relayer", "The fee payer is not the payee.");

        async Task<Finding> TryAsync(string check, Uri? url, Func<Task<Finding>> run)
        {
            try
            {
                return await run();
            }
            catch (ChainUnavailableException error)
            {
                var cause = network.RpcUrls.SelectMany(each => each.PathAndQuery.Split('/', '?', '&', '=').Append(each.UserInfo)).Where(part => part.Length >= 8)
                    .Aggregate(error.Message, (text, secret) => text.Replace(secret, "…", StringComparison.Ordinal));
                return Finding.Fail(check, $"{cause} {(url is null ? "Try again" : $"Check {network.Setting("RpcUrl")}")}, or use a provider that keeps transaction history.");
            }
        }
    }

    // These are what it takes to declare a payment failed.
    private static async Task<Finding> NodeAsync(SolanaNode node, Uri url)
    {
        await node.IsFinalBlockhashValidAsync(await node.GetBlockhashAsync());
        var (_, slot) = await node.FindAsync(TransactionId.OfSignature(new byte[SolanaKey.SignatureSize]), inHistory: true);
        return Finding.Ok("node", $"{url.Authority} is at slot {slot}, with history from slot {await node.GetFirstSlotAsync()}.");
    }

    private static async Task<Finding> TokenAsync(SolanaNode node, NetworkSettings network)
    {
        var token = network.Token;
        if (await node.GetAccountsAsync([token.Address]) is not [{ } mint] || mint.Decimals != token.Decimals)
        {
            return Finding.Fail("token", $"{token.Address} is not a mint of {token.Decimals} decimals on this node. Check {network.Setting("RpcUrl")}, __Asset and __Decimals.");
        }

        return await node.GetAccountsAsync([SolanaPrograms.TokenAccount(network.PayTo, token.Address, mint.Owner)]) is not [{ Tokens: not null }]
            ? Finding.Fail("token", $"The payee has no token account, so nobody can pay. Send {network.PayTo} any amount of {token.Name} once. PayTo is the wallet, not its token account.")
            : mint.Owner == SolanaPrograms.Token2022 ? Finding.Warn("token", "A Token-2022 mint may keep a fee from each transfer, which receipts do not show. Check that this one has none.")
            : Finding.Ok("token", $"The mint has {token.Decimals} decimals, and the payee has a token account.");
    }

    private static async Task<Finding> FeesAsync(SolanaNode node, NetworkSettings network)
    {
        var feePayer = network.Solana!.FeePayer.Address;
        var (lamports, _) = await node.GetBalanceAsync(feePayer);
        var holds = $"The fee payer {feePayer} holds {new Amount(lamports).ToTokens(network.Token.Network.CoinDecimals)} SOL";
        var buys = FormattableString.Invariant($"{holds}, roughly {(lamports - Rent) / Fee:N0} payments");
        return lamports <= Rent + Fee ? Finding.Fail("gas", $"{holds}, too little for one transaction. Send it SOL.")
            : lamports < network.LowGasWei ? Finding.Warn("gas", $"{buys}, and under LowGasBalance. Send it more.")
            : Finding.Ok("gas", $"{buys}.");
    }
}
