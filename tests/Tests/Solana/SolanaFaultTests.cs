using System.Text.Json.Nodes;
using Tollgate.Harness;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Solana;

public sealed class SolanaFaultTests(SharedCluster shared) : SolanaScene(shared)
{
    private const string Send = "sendTransaction";
    private const string Scan = "/v1/scan/output";

    [Fact]
    public async Task A_lost_reply_and_a_dropped_transaction_each_end_in_one_charge()
    {
        var (shop, sends) = (await OpenAsync(), 0);
        Node.Handler = async request => request.Method == Send && ++sends == 1 ? TappedReply.RpcResult("dropped")
            : await request.ForwardAsync() is var reply && request.Method == Send && sends == 2 ? TappedReply.Cut
            : reply;

        Assert.Equal(200, (await shop.PayAsync(await PaymentAsync())).Status);
        Assert.Single(Node.Requests.Where(request => request.Method == Send).DistinctBy(request => request.Body));
        await AssertSettledAsync(1);
    }

    [Fact]
    public async Task An_expired_blockhash_fails_a_payment_only_on_the_final_word_of_a_node_that_has_seen_every_block()
    {
        var (shop, entry, payment) = await StickAsync();
        var rail = shop.Get<Facilitator.Rails>().Of(entry.Value.Payment);

        // At first the finalized chain is too old to know the blockhash. Then it has expired, but not yet there.
        Assert.Null(await rail.AdvanceAsync(entry));
        await Cluster.AdvanceAsync(TestCluster.Life);
        Assert.Null(await rail.AdvanceAsync(entry));

        Lose("getSignatureStatuses", JsonNode.Parse($$"""{"context":{"slot":{{entry.Value.VerifiedAt}}},"value":[null]}"""));
        await Cluster.AdvanceAsync(TestCluster.Finality);
        Assert.Null(await rail.AdvanceAsync(entry));

        await Cluster.AdvanceAsync(2 * TestCluster.Life);
        Lose("getFirstAvailableBlock", entry.Value.VerifiedAt + 1);
        await Assert.ThrowsAsync<Facilitator.ChainUnavailableException>(() => rail.AdvanceAsync(entry));

        Node.Handler = null;
        var reply = await shop.PayToTheEndAsync(payment);

        Assert.Equal((402, SolanaReasons.BlockhashExpired), (reply.Status, reply["error"]));
        await AssertSettledAsync(0);
    }

    [Fact]
    public async Task A_transaction_that_landed_unseen_is_found_after_its_blockhash_has_expired()
    {
        var (shop, _, payment) = await StickAsync();
        Node.Answer(TappedReply.Cut);
        await Cluster.CallAsync(Send, Completed(payment));
        await Cluster.AdvanceAsync(3 * TestCluster.Life);
        Node.Handler = null;

        Assert.Equal((200, 1), ((await shop.PayToTheEndAsync(payment)).Status, Scene.Probe.Runs));
        await AssertSettledAsync(1);
    }

    [Fact]
    public async Task A_transaction_that_landed_with_an_error_has_failed_and_its_payer_must_wait()
    {
        var (shop, buyer) = (await OpenAsync(), await Cluster.NewWalletAsync());
        var payment = await PaymentAsync(buyer);
        Scene.Probe.WhileRunning = async _ =>
        {
            await Cluster.SetTokensAsync(buyer.Address, 0);
            await Cluster.CallAsync(Send, Completed(payment), new { skipPreflight = true });
            await Cluster.SetTokensAsync(buyer.Address, Scene.Price);
        };

        Reply[] replies = [await shop.PayAsync(payment), await shop.PayAsync(await PaymentAsync(buyer))];

        Assert.All(replies, reply => Assert.Equal((402, SolanaReasons.TransactionFailed), (reply.Status, reply["error"])));
        Assert.Equal((1, 0, 0), (Scene.Probe.Runs, await Cluster.TokensAsync(Seller), (await Scene.ReceiptsAsync()).Count));
    }

    [Fact]
    public async Task What_a_killed_instance_had_committed_is_finished_by_a_repeat_or_by_the_timer()
    {
        var (survivor, victim, sent, unsent) = (await OpenAsync(), await ShopProcess.StartAsync(Scene), await PaymentAsync(), await PaymentAsync());
        var (arrived, killed) = (0, new TaskCompletionSource());
        Node.Handler = async request =>
        {
            if (request.Method != Send)
            {
                return await request.ForwardAsync();
            }

            await ((string)JsonNode.Parse(request.Body)["params"][0] == Completed(sent) ? request.ForwardAsync() : Task.CompletedTask);
            Interlocked.Increment(ref arrived);
            await killed.Task;
            return TappedReply.Cut;
        };

        var calls = Task.WhenAll(victim.PayAsync(sent, Scan), victim.PayAsync(unsent, Scan));
        await Eventually.TrueAsync(() => arrived >= 2);
        await victim.DisposeAsync();
        Node.Handler = null;
        killed.SetResult();
        await Assert.ThrowsAsync<HttpRequestException>(() => calls);

        Assert.Equal(200, (await survivor.PayAsync(sent, Scan)).Status);
        Clock.Shift = TimeSpan.FromSeconds(30);
        await survivor.RunTimerAsync();

        await AssertSettledAsync(2);
        Assert.Equal(200, (await survivor.PayAsync(unsent, Scan)).Status);
    }

    private string Completed(SignedPayment payment) => Convert.ToBase64String(SolanaTransfer.Of(payment.Signature).Complete(FeePayer.Key).Bytes);

    /// <summary>The node takes transactions and loses them, and gives this result for one other method.</summary>
    private void Lose(string method = null, JsonNode result = null) => Node.Handler = request =>
        request.Method == Send ? Task.FromResult(TappedReply.RpcResult("lost"))
        : request.Method == method ? Task.FromResult(TappedReply.RpcResult(result.DeepClone()))
        : request.ForwardAsync();

    private async Task<(TestShop Shop, Stored<PaymentRecord> Entry, SignedPayment Payment)> StickAsync()
    {
        Scene.Settings["Settlement:WaitSeconds"] = "0";
        var (shop, payment) = (await OpenAsync(), await PaymentAsync());
        Lose();

        var pending = await shop.PayAsync(payment);

        Assert.Equal((503, SolanaTransfer.Of(payment.Signature).Complete(FeePayer.Key).Id.ToWire()), (pending.Status, pending["transaction"]));
        return (shop, await shop.Get<PaymentBook>().FindAsync(payment.Id), payment);
    }
}
