using System.Text.Json.Nodes;
using Tollgate.Cli;
using Tollgate.Gate;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;
using Tollgate.Tests.Doctor;
using Tollgate.Tests.Paying;

namespace Tollgate.Tests.Solana;

/// <summary>The rest of the product, in a shop that is paid on Solana alone.</summary>
public sealed class SolanaShopTests(SharedCluster shared) : SolanaScene(shared)
{
    private const string OperatorKey = "an-operators-long-key";

    private static readonly (string, string) Operator = ("Authorization", $"Bearer {OperatorKey}");

    [Fact]
    public async Task Pay_signs_in_and_pays_within_its_limits_and_what_a_call_did_not_use_can_be_spent()
    {
        WithoutEvm();
        string seen = null;
        Scene.Probe.Access = Access.AnyOf(Access.Balance, Access.AllOf(Access.SignedIn, Access.Payment));
        Scene.Probe.Script = call =>
        {
            seen ??= call.Wallet;
            call.Charge(0.0004m);
            return null;
        };
        var (shop, buyer) = (await OpenAsync(), await Cluster.NewWalletAsync());
        string[] call = [$"{shop.Url}/scripted", "--body", ShopClient.DefaultBody];

        Assert.Equal(PayExit.Usage, (await PayRun.OfAsync(buyer.Base58, call)).Exit);
        Assert.Equal(PayExit.Declined, (await PayRun.OfAsync(buyer.Base58, [.. call, "--max", "0.0009"], rpc: Cluster.Url)).Exit);
        Assert.Contains("needs a Solana key", (await PayRun.OfAsync(Buyer.Random().Key, call)).Log);
        var run = await PayRun.OfAsync(buyer.KeygenJson, [.. call, "--allow-network", "SolanaDevnet", "--allow-recipient", Seller.Lower], rpc: Cluster.Url);

        Assert.Equal((PayExit.Success, buyer.Address.Lower), (run.Exit, seen));
        Assert.Equal((await Scene.ReceiptsAsync()).Single().Settlement.Transaction.ToWire(), (string)run.Report["payment"]["transaction"]);
        Assert.Equal(600, await shop.AvailableAsync(Account.IdOfWallet(buyer.Address.Lower)));

        // A payment that is collected proves its payer too, and one of 0 does not.
        var other = await PaymentAsync();
        seen = null;
        Assert.Equal((200, other.Authorization.From.Lower), ((await shop.PayAsync(other, "/scripted")).Status, seen));
        Assert.Contains("does not sign in", (await shop.PayAsync(await PaymentAsync(buyer, Offer with { Amount = default }), "/scripted")).Text);

        await shop.Get<AccountBook>().CreditAsync(Account.IdOfWallet(buyer.Address.Lower), new Entry("gift", EntryKind.Deposit, new Usd(400), "Gift"));
        var token = await CommandRun.OfAsync(new TokenCommand(PayRun.Variables(buyer.Base58), TimeProvider.System), shop.Url);
        Assert.Equal(200, (await shop.PostAsync("/probe", ShopClient.DefaultBody, ("Authorization", $"Bearer {token.Output.Trim()}"))).Status);
        Assert.Equal(0, await shop.AvailableAsync(Account.IdOfWallet(buyer.Address.Lower)));
        await AssertSettledAsync(2);
    }

    [Fact]
    public async Task A_licence_goes_to_the_Solana_payer()
    {
        WithoutEvm();
        Scene.Probe.Access = Access.Licence("pro");
        foreach (var (name, value) in new[] { ("Licences:pro:Tiers:day:Price", "0.001"), ("Licences:pro:Tiers:day:Days", "1"), ("OperatorKey", OperatorKey) })
        {
            Scene.Settings[name] = value;
        }

        var (shop, payment) = (await OpenAsync(), await PaymentAsync());

        var bought = await shop.PayAsync(payment, "/scripted");

        Assert.Equal(200, (await shop.PostAsync("/scripted", ShopClient.DefaultBody, ("X-Licence", bought.Headers["X-Licence"]))).Status);
        Assert.Single((await shop.GetAsync($"/ops/licences?wallet={payment.Authorization.From}", Operator)).Json["licences"].AsArray());
        Assert.Equal(409, (await shop.PayAsync(payment, "/scripted")).Status);
    }

    [Fact]
    public async Task The_operator_sees_its_payments_and_what_cannot_serve_Solana_says_so()
    {
        WithoutEvm();
        (Scene.Settings["OperatorKey"], Scene.Settings["RateLimit:PerMinute"]) = (OperatorKey, "100");
        var (shop, payment) = (await OpenAsync(), await PaymentAsync());
        var paid = await shop.PayAsync(payment);
        Clock.Shift = TimeSpan.FromMinutes(5);
        await shop.RunTimerAsync();

        var signed = JsonNode.Parse(System.Buffers.Text.Base64Url.DecodeFromChars(((string)paid.Receipt["extensions"]["offer-receipt"]["info"]["receipt"]["signature"]).Split('.')[1]));
        Assert.Equal((paid.Transaction, Seller.Lower), ((string)signed["transaction"], (string)signed["payTo"]));
        var receipt = (await shop.GetAsync($"/ops/receipts?payer={payment.Authorization.From}", Operator)).Json["receipts"].AsArray().Single();
        Assert.Equal((paid.Transaction, "0.001", "0.000010001"), ((string)receipt["transaction"], (string)receipt["dollars"], (string)receipt["gas"]));
        Assert.All([$"/tx/{paid.Transaction}?cluster=devnet", "0.9999 SOL"], Contained(await shop.GetAsync("/ops", Operator)));
        Assert.All(["\"status\":\"ok\"", "\"balance\":\"0.999989999\""], Contained(await shop.GetAsync("/healthz")));
        Assert.All(["USDC on Solana Devnet", "ExactSvmScheme"], Contained(await shop.GetAsync("/")));
        Assert.Contains(Seller.Lower, (await shop.GetAsync("/.well-known/agent.json")).Text);
        Assert.DoesNotContain("batch_balance", (await shop.GetAsync("/entrypoints")).Text);
        Assert.Contains("Tollgate__Shop__Creator", (await shop.GetAsync("/.well-known/ai-tool/probe.json")).Text);
        Assert.Contains("Not checked: SolanaDevnet", (await CommandRun.OfAsync(new AuditCommand(Scene.Configuration))).Output);

        Scene.Settings["Shop:Creator"] = Scene.Seller.ToString();
        Assert.Contains($"{Network.SolanaDevnet}/token:{Offer.Asset}", (await (await OpenAsync()).GetAsync("/.well-known/ai-tool/probe.json")).Text);

        static Action<string> Contained(Reply reply) => part => Assert.Contains(part, reply.Text);
    }

    [Fact]
    public async Task The_doctor_finds_a_payee_without_a_token_account_an_empty_fee_payer_and_the_wrong_cluster()
    {
        WithoutEvm();
        Assert.Empty((await DoctorRun.OfAsync(Scene)).Checks("FAIL"));

        (Scene.Settings[$"{TestCluster.Section}:PayTo"], Scene.Settings[$"{TestCluster.Section}:RelayerKey"]) = (FeePayer.Address.Lower, new SolanaWallet().KeygenJson);
        Assert.Equal(["token", "gas"], (await DoctorRun.OfAsync(Scene)).Checks("FAIL"));

        Node.Answer(TappedReply.RpcResult($"{Network.Solana.Genesis}Kuc147dw2N9d"), request => request.Method == "getGenesisHash");
        (await DoctorRun.OfAsync(Scene)).FailsOnly("node", "main network, not devnet");
    }
}
