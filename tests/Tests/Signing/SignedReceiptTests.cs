using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Moq;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using CommandRun = Tollgate.Tests.Paying.CommandRun;

namespace Tollgate.Tests.Signing;

public sealed class SignedReceiptTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("tollgate-receipts-");

    public void Dispose() => _folder.Delete(recursive: true);

    [Fact]
    public async Task The_stock_extension_verifies_offers_and_receipts_across_rotation_and_withdrawal()
    {
        await using var scene = await Scene.StartAsync();
        var buyer = await scene.Chain.NewBuyerAsync();
        var shops = await Task.WhenAll(scene.OpenAsync(), scene.OpenAsync());
        var (shop, payment) = (shops[0], buyer.Sign(scene.Offer));
        var leaked = Signed((await shop.PayAsync(payment)).Receipt);
        var first = Assert.Single(await shops[1].Get<SigningKeys>().RefreshAsync());

        Assert.Equal(0, (await CommandRun.OfAsync(new KeysCommand(scene.Configuration), "rotate")).Exit);
        await shop.Get<SigningKeys>().RefreshAsync();
        var call = new JsonObject { ["name"] = "probe", ["arguments"] = new JsonObject { ["text"] = "a" }, ["_meta"] = new JsonObject { ["x402/payment"] = buyer.Sign(scene.Offer).ToJson() } };
        var mcp = await shop.PostAsync("/mcp", $$"""{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{{call.ToJsonString()}}}""", ("Accept", "application/json"));
        var overMcp = Signed(mcp.Json["result"]["_meta"]["x402/payment-response"]);
        Assert.NotNull(await shops[1].Get<SigningKeys>().VerifyAsync(SignedTypes.Receipt, overMcp));
        Assert.NotNull(await shop.Get<SigningKeys>().VerifyAsync(SignedTypes.Receipt, leaked));
        Assert.Null(await shop.Get<SigningKeys>().VerifyAsync(SignedTypes.Licence, leaked));
        Assert.Equal(0, (await CommandRun.OfAsync(new KeysCommand(scene.Configuration), "withdraw", first.Id)).Exit);

        using var p256 = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        scene.Settings["SigningKey"] = p256.ExportECPrivateKeyPem();
        var unpublished = await scene.OpenAsync(services => services.AddSingleton(new KeyNames(ArePublished: false)));
        var carried = Signed((await unpublished.PayAsync(payment)).Receipt);
        var run = JsonNode.Parse(await NodePeers.RunAsync("receipts.mjs", new { url = shop.Url + "/probe", key = buyer.Key, others = new[] { leaked, overMcp, carried } }));

        Assert.Equal(("1000", "1000", true), ((string)run["offer"]["amount"], (string)run["accepted"]["amount"], (bool)run["matches"]));
        Assert.InRange((long)run["offer"]["validUntil"] - DateTimeOffset.UtcNow.ToUnixTimeSeconds(), 1, 360);
        Assert.Contains((string)run["receipt"]["transaction"], (await scene.ReceiptsAsync()).Select(receipt => receipt.Settlement.Transaction.ToWire()));
        Assert.True(JsonNode.DeepEquals(run["receipt"], run["byJwks"]));
        Assert.Equal(["refused", "mcp://tool/probe", unpublished.Url + "/probe"], run["others"].AsArray().Select(other => (string)other));
        Assert.Null(await shop.Get<SigningKeys>().VerifyAsync(SignedTypes.Receipt, leaked));
    }

    [Fact]
    public async Task A_configured_key_is_rotated_by_changing_it_and_stays_withdrawn()
    {
        await using var scene = await Scene.StartAsync();
        (scene.Settings["SigningKey"], scene.Settings["PublicUrl"]) = (new string('a', 64), "https://shop.example.com/x");
        var (old, payment) = (await scene.OpenAsync(), await scene.NewPaymentAsync());
        var receipt = Signed((await old.PayAsync(payment)).Receipt);
        var later = await scene.OpenAsync(services => services.AddSingleton<TimeProvider>(new ShiftedClock { Shift = TimeSpan.FromSeconds(30) }));
        Assert.Equal(receipt, Signed((await later.PayAsync(payment)).Receipt));
        Assert.StartsWith("did:web:shop.example.com:x:.well-known#", Jws.Parse(receipt).KeyName);

        scene.Settings["SigningKey"] = new string('b', 64);
        var keys = (await scene.OpenAsync()).Get<SigningKeys>();
        Assert.NotNull(await keys.VerifyAsync(SignedTypes.Receipt, receipt));
        Assert.Contains("give it a new value", (await CommandRun.OfAsync(new KeysCommand(scene.Configuration), "rotate")).Log);
        Assert.All(await old.Get<KeyBook>().ListAsync(), entry => Assert.Null(entry.Seed));

        await CommandRun.OfAsync(new KeysCommand(scene.Configuration), "withdraw", Jws.Parse(receipt).KeyName);
        Assert.DoesNotContain(Jws.Parse(receipt).KeyName, (await old.GetAsync("/.well-known/jwks.json")).Text);
        Assert.NotNull(await keys.VerifyAsync(SignedTypes.Receipt, Signed((await old.PayAsync(payment)).Receipt)));
        Assert.Null(await keys.VerifyAsync(SignedTypes.Receipt, receipt));
    }

    [Fact]
    public async Task Without_its_keys_the_shop_still_quotes_and_delivers()
    {
        await using var scene = await Scene.StartAsync();
        var broken = new Mock<ILedgerStore>();
        broken.Setup(store => store.GetAsync(It.IsAny<RowId>(), It.IsAny<CancellationToken>())).ThrowsAsync(new LedgerUnavailableException("down"));
        var shop = await scene.OpenAsync(services => services.AddSingleton(new KeyBook(broken.Object, TimeProvider.System)));

        var paid = await shop.PayAsync(await scene.NewPaymentAsync());

        Assert.Equal((200, "hello", true, null), (paid.Status, paid["text"], (bool)paid.Receipt["success"], paid.Receipt["extensions"]));
        Assert.Equal((402, 503), ((await shop.PostAsync("/probe")).Status, (await shop.GetAsync("/.well-known/jwks.json")).Status));
    }

    [Fact]
    public void A_key_is_read_in_the_forms_that_people_have()
    {
        // The first test vector of RFC 8032.
        const string Seed = "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60";
        var pem = PemEncoding.WriteString("PRIVATE KEY", Convert.FromHexString("302e020100300506032b657004220420" + Seed));
        string[] forms = [Seed, $"0x{Seed.ToUpperInvariant()}\r\n", Convert.ToBase64String(Convert.FromHexString(Seed)), pem, pem.Replace("\n", "\\n"), pem.Replace("\n", " ")];
        using var p256 = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var p384 = ECDsa.Create(ECCurve.NamedCurves.nistP384);

        Assert.All(forms, form => Assert.Equal("11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo", SigningKey.Parse(form).Public.X));
        Assert.Equal(SigningKey.Parse(p256.ExportPkcs8PrivateKeyPem()).Sign([1]), SigningKey.Parse(p256.ExportECPrivateKeyPem()).Sign([1]));
        Assert.All([Seed[2..], "password", p256.ExportSubjectPublicKeyInfoPem(), p384.ExportPkcs8PrivateKeyPem(), p384.ExportECPrivateKeyPem()], text => Assert.Null(SigningKey.Parse(text)));
    }

    [Fact]
    public async Task A_saved_receipt_is_verified_offline_in_any_form_and_a_changed_one_is_not()
    {
        await using var scene = await Scene.StartAsync();
        var (shop, buyer, file) = (await scene.OpenAsync(), await scene.Chain.NewBuyerAsync(), Path.Combine(_folder.FullName, "saved"));
        Task<CommandRun> PayAsync(string into) => CommandRun.OfAsync(new PayCommand(name => name == BuyerOptions.KeyVariable ? buyer.Key : null, () => Stream.Null), shop.Url + "/probe", "-d", ShopClient.DefaultBody, "--save-receipt", into);
        Assert.Equal((1, 0), ((await PayAsync(_folder.FullName)).Exit, await scene.RevenueAsync()));
        var (report, paid) = ((await PayAsync(file)).Output, await shop.PayAsync(buyer.Sign(scene.Offer), version: 1));
        var (jwks, offers) = ((await shop.GetAsync("/.well-known/jwks.json")).Text, (await shop.PostAsync("/probe")).Headers["PAYMENT-REQUIRED"]);
        await shop.DisposeAsync();
        var (header, json) = (paid.Headers["X-PAYMENT-RESPONSE"], paid.Decode("X-PAYMENT-RESPONSE"));
        var (jws, response) = (Signed(json), $"HTTP/1.1 200 OK\r\nx-payment-response: {header}\r\n\r\n");
        Task<CommandRun> VerifyAsync(byte[] input, params string[] more) => CommandRun.OfAsync(new VerifyCommand(() => new MemoryStream(input)), ["-", "--jwks", jwks, .. more]);
        async Task<int> ExitAsync(string text, params string[] more) => (await VerifyAsync(Encoding.UTF8.GetBytes(text), more)).Exit;
        static string Wrapped(string text) => string.Join("\r\n", text.Chunk(76).Select(line => new string(line)));

        foreach (var text in new[] { jws, Wrapped(jws), header, $"X-PAYMENT-RESPONSE: {Wrapped(header)}", json.ToString(), response + paid.Text, report, await File.ReadAllTextAsync(file) + jws })
        {
            Assert.Equal(0, await ExitAsync(text));
            Assert.Contains(buyer.Address.ToString(), (await VerifyAsync([.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text)])).Output);
        }

        var parts = jws.Split('.');
        var dearer = System.Buffers.Text.Base64Url.EncodeToString(Encoding.UTF8.GetBytes(Jws.Parse(jws).Payload.ToJsonString().Replace("\"1000\"", "\"9000\"")));
        var stranger = SigningKey.FromSeed(new byte[32]);
        Assert.Equal(0, (await VerifyAsync([.. Encoding.ASCII.GetBytes(response), .. Enumerable.Range(0, 999).Select(i => (byte)(i * 7))])).Exit);
        Assert.Equal(1, await ExitAsync($"{parts[0]}.{dearer}.{parts[2]}"));
        Assert.Equal(1, await ExitAsync($"{parts[0]}.{parts[1]}."));
        Assert.Equal(1, await ExitAsync(json.ToJsonString().Replace("\"1000\"", "\"9000\"")));
        Assert.Equal(1, await ExitAsync(Jws.Sign(stranger, new KeyNames(false).Of(stranger.Public, ""), SignedTypes.Receipt, Jws.Parse(jws).Payload)));
        Assert.Equal((2, 2, 0), (await ExitAsync(paid.Text), await ExitAsync(offers), await ExitAsync(offers, "--kind", "offer")));
        Assert.Contains("--jwks", (await CommandRun.OfAsync(new ReceiptsCommand(scene.Configuration), "verify", file)).Log);
    }

    private static string Signed(JsonNode settlement) => (string)settlement["extensions"]["offer-receipt"]["info"]["receipt"]["signature"];
}
