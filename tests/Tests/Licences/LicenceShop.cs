using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Nethereum.Signer;
using Org.BouncyCastle.Math.EC.Rfc8032;
using SimpleBase;
using Tollgate.Gate;
using Tollgate.Harness;

namespace Tollgate.Tests;

/// <summary>A wallet that signs messages.</summary>
internal sealed record Holder(string Address, Func<string, string> Sign)
{
    public static Holder Of(Buyer buyer) => new(buyer.Address.ToString(), message => new EthereumMessageSigner().EncodeUTF8AndSign(message, new EthECKey(buyer.Key)));

    public static Holder Solana()
    {
        var (seed, key) = (RandomNumberGenerator.GetBytes(32), new byte[32]);
        Ed25519.GeneratePublicKey(seed, 0, key, 0);
        return new(Base58.Bitcoin.Encode(key), message =>
        {
            var (bytes, signature) = (Encoding.UTF8.GetBytes(message), new byte[64]);
            Ed25519.Sign(seed, 0, bytes, 0, bytes.Length, signature, 0);
            return Base58.Bitcoin.Encode(signature);
        });
    }
}

/// <summary>Two instances that sell the SKU "pro" at /scripted, and rent out files.</summary>
public sealed class LicenceShop : IAsyncLifetime
{
    internal const long DayPrice = 5000;
    internal const long PackPrice = 3000;

    internal static readonly (string, string) Operator = ("Authorization", "Bearer the-operator-key-of-this-test");

    internal Scene Scene { get; private set; } = null!;

    internal TestShop One { get; private set; } = null!;

    internal TestShop Two { get; private set; } = null!;

    internal ShiftedClock Clock { get; } = new();

    internal static JsonNode Claims(string token) => JsonNode.Parse(Base64Url.DecodeFromChars(token.Split('.')[1]))!;

    internal static (string, string) Meta(object meta) => ("X-PAYMENT-META", Base64Url.EncodeToString(JsonSerializer.SerializeToUtf8Bytes(meta)));

    public async Task InitializeAsync()
    {
        Scene = await Scene.StartAsync();
        var settings = new Dictionary<string, string>
        {
            ["OperatorKey"] = "the-operator-key-of-this-test",
            ["PublicUrl"] = "https://shop.example",
            ["Files:PricePerDay"] = "0.01",
            ["Licences:pro:Modes"] = "view, Remix",
            ["Licences:pro:Tiers:day:Price"] = "0.005",
            ["Licences:pro:Tiers:day:Days"] = "1",
            ["Licences:pro:Tiers:pack:Price"] = "0.003",
            ["Licences:pro:Tiers:pack:Uses"] = "10",
        };
        settings.ToList().ForEach(pair => Scene.Settings[pair.Key] = pair.Value);
        (One, Two) = (await OpenAsync(), await OpenAsync());
    }

    public async Task DisposeAsync() => await Scene.DisposeAsync();

    internal async Task<TestShop> OpenAsync(Access? access = null)
    {
        Scene.Probe.Access = access ?? Access.Licence("pro");
        var shop = await Scene.OpenAsync(services => services.AddSingleton<TimeProvider>(Clock));

        // The catalog reads the rule when it is first needed.
        shop.Get<Catalog>();
        return shop;
    }

    internal void Reset() => (Clock.Shift, Scene.Probe.Script, Scene.Probe.WhileRunning) = (default, null, _ => Task.CompletedTask);

    internal SignedPayment Sign(Buyer buyer, long price) => buyer.Sign(TestChain.OfferTo(Scene.Seller, price));

    internal Task<Reply> CallAsync(params (string, string)[] headers) => Two.PostAsync("/scripted", ShopClient.DefaultBody, headers);

    internal Task<Reply> BuyAsync(SignedPayment payment, params (string, string)[] headers) =>
        One.PostAsync("/scripted", ShopClient.DefaultBody, [("PAYMENT-SIGNATURE", payment.Header()), .. headers]);

    internal async Task<JsonObject> ProofAsync(Holder holder, string sku = "pro")
    {
        var challenge = (await One.PostAsync("/facilitator/challenge", JsonSerializer.Serialize(new { walletAddress = holder.Address, ttl = 3600 }))).Json["challenge"]!;
        return new() { ["sku"] = sku, ["walletAddress"] = holder.Address, ["challengeId"] = (string?)challenge["id"], ["signature"] = holder.Sign((string)challenge["message"]!) };
    }

    internal async Task<string> GrantAsync(Holder holder, string tier = "day", string sku = "pro") =>
        (await One.PostAsync("/ops/licences", JsonSerializer.Serialize(new { wallet = holder.Address, sku, tier_id = tier }), Operator))["jwt"];

    internal async Task<JsonArray> HeldAsync(string wallet) => (await Two.GetAsync($"/ops/licences?wallet={wallet}", Operator)).Json["licences"]!.AsArray();

    internal Task<Reply> OperateAsync(HttpMethod method, string path, byte[]? body = null)
    {
        var request = One.Request(path, null, Operator);
        (request.Method, request.Content) = (method, body is null ? null : new ByteArrayContent(body));
        return ShopClient.SendAsync(request);
    }
}

[CollectionDefinition(nameof(LicenceShop))]
public sealed class LicenceShopUsers : ICollectionFixture<LicenceShop>;
