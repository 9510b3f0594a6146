using Tollgate.Cli;
using Tollgate.Facilitator;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;
using static Tollgate.Tests.Permits.PermitShop;

namespace Tollgate.Tests.Permits;

/// <summary>The promises, under replays and faults, for both of Permit2's schemes.</summary>
[Collection(nameof(PermitShop))]
public sealed class PermitFaultTests
{
    private const TransferMethod Exact = TransferMethod.Permit2;

    private readonly PermitShop _at;

    public PermitFaultTests(PermitShop at) => (_at = at).Reset();

    public static TheoryData<string> Methods => ["Permit2", "Upto"];

    private TestShop Shop => _at.Shop;

    private TestChain Chain => _at.Chain;

    private Probe Probe => _at.Scene.Probe;

    [Theory]
    [MemberData(nameof(Methods))]
    public async Task One_permit_buys_one_run_wherever_and_however_it_is_sent(string name)
    {
        var (method, buyer, runs) = (MethodOf(name), await _at.NewBuyerAsync(), Probe.Runs);
        var payment = buyer.SignPermit(_at.OfferBy(method));
        var otherScheme = buyer.SignPermit(_at.OfferBy(method == Exact ? TransferMethod.Upto : Exact), _ => payment.Authorization);
        var otherToken = buyer.SignPermit(payment.Offer with { Asset = _at.Plain, Amount = new(1_000_000_000_000_000) }, terms => terms with { Nonce = payment.Authorization.Nonce });

        var replies = await Task.WhenAll(Enumerable.Range(0, 12).Select(i => (i % 2 == 0 ? Shop : _at.Other).PayToTheEndAsync(payment, Route)));

        await _at.AssertPaidOnceAsync(replies[0], payment);
        Assert.Single(replies.Select(reply => (reply.Text, reply.Transaction)).Distinct());
        Assert.Equal(409, (await Shop.PayAsync(payment, Route, """{"text":"other"}""")).Status);
        Assert.Equal((409, 409), ((await Shop.PayAsync(otherScheme, Route)).Status, (await Shop.PayAsync(otherToken, Route)).Status));
        Assert.Equal("false", (await Shop.SettleAsync(payment.FacilitatorRequest()))["success"]);
        Assert.Equal(runs + 1, Probe.Runs);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public async Task A_failed_run_frees_the_permit_and_a_drained_wallet_gets_no_result(string name)
    {
        var (payment, drained) = (await _at.NewPaymentAsync(MethodOf(name)), await _at.NewPaymentAsync(MethodOf(name)));

        Probe.WhileRunning = _ => throw new InvalidOperationException();
        var failed = await Shop.PayAsync(payment, Route);
        Probe.WhileRunning = _ => Chain.DrainAsync(drained.Authorization.From);
        var refused = await Shop.PayAsync(drained, Route);
        _at.Reset();

        Assert.Equal((500, 402, "permit2_insufficient_balance"), (failed.Status, refused.Status, refused["error"]));
        Assert.Empty(await _at.ReceiptsOfAsync(drained.Authorization.From));
        await _at.AssertPaidOnceAsync(await Shop.PayAsync(payment, Route), payment);
    }

    [Fact]
    public async Task Payments_outlive_a_slow_chain_and_their_instance_and_an_uncollected_one_is_refunded_by_what_was_taken()
    {
        var (clock, runs) = (new ShiftedClock(), Probe.Runs);
        var (dying, heir) = (await _at.OpenAsync(waitSeconds: 0), await _at.OpenAsync(waitSeconds: 5, clock));
        SignedPayment[] payments = [await _at.NewPaymentAsync(Exact), await _at.NewPaymentAsync(TransferMethod.Upto), await _at.NewPaymentAsync(TransferMethod.Upto)];
        var sent = await _at.Scene.TransactionsAsync();

        await Chain.PauseMiningAsync();
        try
        {
            Assert.All(await Task.WhenAll(payments.Select(payment => dying.PayAsync(payment, Route))), reply => Assert.Equal(503, reply.Status));
            await _at.Scene.InPoolAsync(sent + payments.Length);
            await dying.DisposeAsync();
        }
        finally
        {
            await Chain.ResumeMiningAsync();
        }

        await _at.AssertPaidOnceAsync(await heir.PayToTheEndAsync(payments[0], Route), payments[0]);
        await _at.AssertPaidOnceAsync(await heir.PayToTheEndAsync(payments[1], Route), payments[1]);
        Assert.Equal((runs + payments.Length, sent + payments.Length), (Probe.Runs, await _at.Scene.TransactionsAsync()));
        await Eventually.TrueAsync(async () =>
        {
            clock.Shift += TimeSpan.FromMinutes(6);
            await heir.RunTimerAsync();
            return await heir.WalletBalanceAsync(payments[2]) > 0;
        });
        Assert.Equal(Cost, await heir.WalletBalanceAsync(payments[2]));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_permit_that_a_stranger_submits_first_is_paid(bool throughMulticall)
    {
        var (payment, sent, theirs) = (await _at.NewPaymentAsync(Exact), await _at.Scene.TransactionsAsync(), default(Bytes32));
        Probe.WhileRunning = async _ => theirs = await SendAsync(throughMulticall ? Multicall.Encode([SettleCall(payment)]) : SettleCall(payment));

        var reply = await Shop.PayToTheEndAsync(payment, Route);

        await _at.AssertPaidOnceAsync(reply, payment);
        Assert.Equal((theirs.ToWire(), sent), (reply.Transaction, await _at.Scene.TransactionsAsync()));
        await AssertAuditPassesAsync();
    }

    [Fact]
    public async Task A_permit_that_is_submitted_before_its_approval_is_confirmed_is_not_failed()
    {
        _at.Scene.Settings[$"{Scene.Network}:Confirmations"] = "3";
        var (shop, payment) = (await _at.OpenAsync(waitSeconds: 0), (await _at.NewBuyerAsync(allowance: 0)).SignPermit(_at.OfferBy(Exact)));
        _at.Scene.Settings.Remove($"{Scene.Network}:Confirmations");
        var (claims, rail, call) = (shop.Get<Claims>(), shop.Get<Rails>().Of(payment.Payment), SettleCall(payment));
        Claim claim;
        Outcome early;

        await Chain.PauseMiningAsync();
        try
        {
            await Chain.MineAsync(2);
            await Chain.SendAsAsync(payment.Authorization.From, TestChain.Usdc.Address, CallData.Of("approve(address,uint256)", Permit2.Address, payment.Authorization.Value.Units), wait: false);
            await Chain.MineAsync();
            claim = await claims.PresentAsync(rail, payment.Offer, Terms.MinimumLife, claims.Committed(claims.NewRecord(payment.Payment)));
            await Chain.SendAsAsync(TestChain.NewAddress(), call.To, Hex.Encode(call.Data), wait: false);
            await Chain.MineAsync();
            early = await rail.AdvanceAsync(claim.Entry);
            await Chain.MineAsync(2);
        }
        finally
        {
            await Chain.ResumeMiningAsync();
        }

        var (closed, _) = await shop.Get<Settler>().SettleAsync(claim.Entry, TimeSpan.FromMinutes(1), default);
        Assert.Equal((null, PaymentState.Settled), (early, closed.Value.State));
    }

    [Theory]
    [InlineData("by us")]
    [InlineData("through Multicall3")]
    [InlineData("by EIP-3009")]
    public async Task A_cancelled_permit_is_not_paid_by_the_transfer_of_its_twin(string twinIsSent)
    {
        var (clock, buyer) = (new ShiftedClock(), await _at.NewBuyerAsync());
        var shop = await _at.OpenAsync(waitSeconds: 0, clock);
        var (twin, cancelled) = (twinIsSent == "by EIP-3009" ? buyer.Sign(_at.Scene.Offer) : buyer.SignPermit(_at.OfferBy(Exact)), buyer.SignPermit(_at.OfferBy(Exact)));

        // A token that logs nothing lets a proxy's event follow any transfer.
        var decoy = SettleCall(buyer.SignPermit(_at.OfferBy(Exact) with { Asset = TestChain.NewAddress() }));
        Probe.WhileRunning = _ => twinIsSent == "by us"
            ? Task.CompletedTask
            : SendAsync(Multicall.Encode([twin.Permit is null ? Eip3009.Transfer(twin.Payment) : SettleCall(twin), decoy]));
        await _at.AssertPaidOnceAsync(await Shop.PayToTheEndAsync(twin, Route), twin);
        Probe.WhileRunning = _ => Chain.InvalidateAsync(cancelled);

        var reply = await Eventually.GetAsync(
            async () =>
            {
                var answer = await shop.PayAsync(cancelled, Route);
                clock.Shift += TimeSpan.FromSeconds(1);
                return answer;
            },
            answer => answer.Status != 503);

        Assert.Equal((402, Reasons.NonceUsed), (reply.Status, reply["error"]));
        Assert.Single(await _at.ReceiptsOfAsync(buyer.Address));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public async Task An_unspent_permit_fails_only_once_the_chain_is_past_its_deadline(string name)
    {
        var (buyer, chain) = (Buyer.Random(), Shop.Get<Rails>().All[0].Chain);
        var judge = new Permit2Judge(chain, new TransferBook(Shop.Get<ILedgerStore>()), confirmations: 2, TimeProvider.System);

        Assert.Null(await DecideAsync(600));
        Assert.Equal(Permit2Reasons.Expired, (await DecideAsync(-600)).Failure.Reason);

        Task<Outcome> DecideAsync(long seconds) => judge.DecideAsync(
            Shop.Get<Claims>().NewRecord(buyer.SignPermit(_at.OfferBy(MethodOf(name)), terms => terms with { ValidBefore = Buyer.SecondsFromNow(seconds) }).Payment));
    }

    [Fact]
    public async Task Payments_of_all_methods_share_one_balance_and_permits_one_allowance()
    {
        var (poor, wary, sponsored) = (await _at.NewBuyerAsync(funds: 2 * Scene.Price), await _at.NewBuyerAsync(allowance: Scene.Price), await _at.NewBuyerAsync(allowance: 0));
        var (exact, upto, release, runs) = (_at.OfferBy(Exact), _at.OfferBy(TransferMethod.Upto), new TaskCompletionSource(), Probe.Runs);
        Probe.WhileRunning = _ => release.Task;
        SignedPayment[] covered = [poor.Sign(_at.Scene.Offer), poor.SignPermit(upto), wary.SignPermit(exact), sponsored.Sponsor(sponsored.SignPermit(upto))];
        SignedPayment[] beyond = [poor.SignPermit(exact), poor.Sign(_at.Scene.Offer), wary.SignPermit(upto), sponsored.Sponsor(sponsored.SignPermit(exact))];

        var running = Task.WhenAll(covered.Select(payment => Shop.PayAsync(payment, Route)));
        await Eventually.TrueAsync(() => Probe.Runs == runs + covered.Length);
        var refused = await Task.WhenAll(beyond.Select(payment => _at.Other.PayAsync(payment, Route)));
        release.SetResult();

        Assert.Equal(
            [Permit2Reasons.InsufficientBalance, Reasons.InsufficientBalance, Permit2Reasons.AllowanceRequired, Permit2Reasons.AllowanceRequired], refused.Select(reply => reply["error"]));
        Assert.All(await running, reply => Assert.Equal(200, reply.Status));
    }

    [Fact]
    public async Task The_audit_finds_a_permit_without_a_receipt_and_a_receipt_without_a_transfer()
    {
        var payee = TestChain.NewAddress();
        var (buyer, offer) = (await _at.NewBuyerAsync(), _at.OfferBy(Exact) with { PayTo = payee });
        var (stray, unsent) = (buyer.SignPermit(offer), buyer.SignPermit(offer));
        var transaction = await SendAsync(SettleCall(stray));
        var record = Shop.Get<Claims>().NewRecord(unsent.Payment) with { ClosedAt = DateTimeOffset.UtcNow, Settlement = new(transaction) };
        var rail = Shop.Get<Rails>().All[0];
        var auditor = new NetworkAuditor(rail.Network with { PayTo = payee }, rail.Chain, Shop.Get<ILedgerStore>(), TimeProvider.System);

        await auditor.RunAsync(DateTimeOffset.UtcNow.AddHours(-1), null, [Receipt.Of(record, 6)], _ => { }, default);

        Assert.Equal([(DifferenceKind.NoReceipt, stray.Id), (DifferenceKind.NotOnChain, unsent.Id)], auditor.Differences.Select(found => (found.Kind, found.Id)));
    }

    private static Call SettleCall(SignedPayment payment) => Permit2Calls.Settle(payment.Payment, payment.Authorization.Value);

    private Task<Bytes32> SendAsync(Call call) => Chain.SendAsAsync(TestChain.NewAddress(), call.To, Hex.Encode(call.Data));

    private async Task AssertAuditPassesAsync()
    {
        var report = await new Auditor(Shop.Get<Rails>(), Shop.Get<ILedgerStore>(), TimeProvider.System).RunAsync(DateTimeOffset.UtcNow.AddHours(-1), null, _ => _ => { }, default);
        Assert.Empty(report.Differences);
        Assert.Equal(2, report.Networks.Count);
    }
}
