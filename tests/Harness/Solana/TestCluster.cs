using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>A Solana key, in each form that people keep it in.</summary>
internal sealed class SolanaWallet
{
    private readonly byte[] _pair;

    public SolanaWallet(byte[] seed = null)
    {
        seed ??= RandomNumberGenerator.GetBytes(32);
        Key = new SolanaKey(seed);
        _pair = [.. seed, .. Key.Address.ToBytes()];
    }

    public SolanaKey Key { get; }

    public Address Address => Key.Address;

    public string Base58 => Base58Text.Encode(_pair);

    public string KeygenJson => $"[{string.Join(',', _pair)}]";

    public SolanaMessage Draft(Offer offer, Address blockhash, Address? program = null) => SolanaTransfer.Draft(
        Address, offer.FeePayer.Value, offer.PayTo, new Token(offer.Network, offer.Asset, "", "", 6), program ?? SolanaPrograms.Token, (ulong)offer.Amount.Units, blockhash,
        Encoding.UTF8.GetBytes(offer.Memo ?? Guid.NewGuid().ToString("N")));

    /// <summary>Signs any message at all, in the second signer's place.</summary>
    public byte[] Sign(SolanaMessage message) => [message.Signers, .. new byte[64], .. Key.Sign(message.ToBytes()), .. new byte[64 * (message.Signers - 2)], .. message.ToBytes()];

    public SignedPayment Pay(Offer offer, SolanaMessage message) =>
        new(offer, new Authorization(Address, offer.PayTo, offer.Amount, default, default, Bytes32.FromBytes(SHA256.HashData(message.ToBytes()))), Signature.FromBytes(Sign(message)));
}

/// <summary>litesvm behind a stand-in for a devnet node, with USDC's mint. Slots pass only when a test says so.</summary>
internal sealed class TestCluster(NodeServer node) : IAsyncDisposable
{
    public const string Section = "Networks:SolanaDevnet";

    /// <summary>Slots after which a blockhash is refused, and after which that is final.</summary>
    public const int Life = 151, Finality = 32;

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    public static Token Usdc => KnownNetwork.FindCluster("SolanaDevnet").Usdc;

    public string Url => node.Url;

    public static async Task<TestCluster> StartAsync()
    {
        var cluster = new TestCluster(await NodePeers.ServeAsync("solana-node.mjs", new { }));
        await cluster.CallAsync("test_mint", Usdc.Address.Lower, SolanaPrograms.Token.Lower, 6);
        return cluster;
    }

    public async Task<JsonNode> CallAsync(string method, params object[] arguments)
    {
        using var response = await Http.PostAsJsonAsync(Url, new { jsonrpc = "2.0", id = 1, method, @params = arguments });
        var reply = JsonNode.Parse(await response.Content.ReadAsStringAsync());
        return reply["error"] is { } error ? throw new InvalidOperationException($"{method}: {error}") : reply["result"];
    }

    public async Task<SolanaWallet> NewWalletAsync(long tokens = TestChain.OneDollar, Address? mint = null)
    {
        var wallet = new SolanaWallet();
        await SetTokensAsync(wallet.Address, tokens, mint);
        return wallet;
    }

    public Task SetTokensAsync(Address owner, long tokens, Address? mint = null) => CallAsync("test_setTokens", owner.Lower, (mint ?? Usdc.Address).Lower, tokens);

    public async Task<long> TokensAsync(Address owner, Address? mint = null) => (long)await CallAsync("test_tokens", owner.Lower, (mint ?? Usdc.Address).Lower);

    public async Task<long> LamportsAsync(Address account) => (long)(await CallAsync("getBalance", account.Lower))["value"];

    public async Task<Address> BlockhashAsync() => Address.OfSolana((string)(await CallAsync("getLatestBlockhash", new { commitment = "confirmed" }))["value"]["blockhash"]).Value;

    public Task AdvanceAsync(int slots) => CallAsync("test_advance", slots);

    public ValueTask DisposeAsync() => node.DisposeAsync();
}
