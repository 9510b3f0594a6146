using Tollgate.Ledger;

namespace Tollgate.Tests.Simulation;

/// <summary>Each bug is planted in a port, so the product runs unchanged and behaves as it would with the bug in its own code.</summary>
public sealed class PlantedBugTests
{
    [Fact]
    public void A_claim_that_does_not_check_for_an_earlier_one_is_caught() =>
        AssertCaught(Promise.OneChargeBuysOneThing, seed => new World(seed, new BlindInsert()));

    [Fact]
    public void A_lapsed_lease_that_can_still_write_is_caught() => AssertCaught(Promise.OneRun, seed => new World(seed, new BlindReplace("payments")));

    [Fact]
    public void Holds_that_instances_do_not_share_are_caught() => AssertCaught(Promise.RunsAreCovered, seed => new World(seed, new Forgetful("holds")));

    [Fact]
    public void A_missing_receipt_is_caught() => AssertCaught(Promise.OneReceipt, seed => new World(seed, new Forgetful(ReceiptBook.Table)));

    [Fact]
    public void A_record_that_is_never_swept_is_caught() => AssertCaught(Promise.NothingIsLeft, seed => new World(seed, new Forgetful("due")));

    [Fact]
    public void Trusting_the_status_of_a_transaction_is_caught() =>
        AssertCaught(Promise.NoResultWithoutPayment, seed => new World(seed, node: world => new StatusAsProof(world)));

    [Fact]
    public void Calling_a_pending_settlement_failed_is_caught() =>
        AssertCaught(Promise.UnknownIsNotFailed, seed => new World(seed, node: world => new AllExpired(world)));

    [Fact]
    public void Overlooking_what_a_stranger_submitted_is_caught() =>
        AssertCaught(Promise.NoPaymentWithoutResult, seed => new World(seed, node: world => new OnlyOurTransfers(world)));

    [Fact]
    public void A_debit_that_overwrites_another_is_caught() => AssertCaught(Promise.CallsCostWhatTheyUsed, seed => WithBalances(seed, new BlindReplace(AccountBook.Table)));

    [Fact]
    public void Holding_more_than_the_balance_is_caught() => AssertCaught(Promise.NoOverdraft, seed => WithBalances(seed, new Altered<Account>(
        AccountBook.Table, account => account with { Reservations = [.. account.Reservations.Select(held => held with { Amount = held.Amount + held.Amount })] })));

    [Fact]
    public void A_lost_page_of_history_is_caught() => AssertCaught(Promise.BalancesAddUp, seed => WithBalances(seed, new Forgetful(EntryBook.Table)));

    [Fact]
    public void A_credit_that_is_made_again_once_it_is_filed_is_caught() =>
        AssertCaught(Promise.EachCreditOnce, seed => WithBalances(seed, new Forgetful(EntryBook.Table, "mark-")));

    [Fact]
    public void A_refund_of_a_result_that_was_collected_is_caught() =>
        AssertCaught(Promise.ResultOrRefund, seed => WithBalances(seed, new Altered<PaymentRecord>("payments", record => record with { Uncollected = true })));

    [Fact]
    public void A_missing_refund_is_caught() =>
        AssertCaught(Promise.ResultOrRefund, seed => WithBalances(seed, new Altered<PaymentRecord>("payments", record => record with { Uncollected = false })));

    private static World WithBalances(int seed, MemoryStore store) => new(seed, store) { HasBalances = true };

    private static void AssertCaught(Promise promise, Func<int, World> planted)
    {
        var seed = Enumerable.Range(1, 300).FirstOrDefault(seed => planted(seed).Run().Exists(breach => breach.Promise == promise));

        Assert.True(seed > 0, $"No seed breaks {promise}.");
        Assert.Empty(new World(seed) { HasBalances = planted(seed).HasBalances }.Run());
    }

    private sealed class BlindInsert : MemoryStore
    {
        public override Task<Row> InsertAsync(RowId id, ReadOnlyMemory<byte> body, CancellationToken cancellationToken) =>
            id.Table == "payments" ? Task.FromResult(Put(id, body)) : base.InsertAsync(id, body, cancellationToken);
    }

    private sealed class BlindReplace(string table) : MemoryStore
    {
        public override Task<Row> ReplaceAsync(Row current, ReadOnlyMemory<byte> body, CancellationToken cancellationToken) =>
            current.Id.Table == table ? Task.FromResult(Put(current.Id, body)) : base.ReplaceAsync(current, body, cancellationToken);
    }

    private sealed class Forgetful(string table, string prefix = "") : MemoryStore
    {
        public override Task<Row> InsertAsync(RowId id, ReadOnlyMemory<byte> body, CancellationToken cancellationToken) =>
            id.Table == table && id.Key.StartsWith(prefix, StringComparison.Ordinal) ? Task.FromResult(new Row(id, body, "unwritten")) : base.InsertAsync(id, body, cancellationToken);
    }

    /// <summary>Stores something other than what the product meant to.</summary>
    private sealed class Altered<T>(string table, Func<T, T> alter) : MemoryStore
    {
        public override Task<Row> ReplaceAsync(Row current, ReadOnlyMemory<byte> body, CancellationToken cancellationToken) => base.ReplaceAsync(
            current, current.Id.Table == table ? Records.Encode(alter(Records.Decode<T>(new Row(current.Id, body, current.Version)).Value)) : body, cancellationToken);
    }

    /// <summary>Every payment in a transaction that did not revert looks paid.</summary>
    private sealed class StatusAsProof(World world) : ModelNode(world)
    {
        protected override IEnumerable<ModelLog> LogsOf(Mined mined) =>
            mined is { Ours: true, Result.Error: null } ? mined.Transaction.Carries.SelectMany(Execution.LogsOf) : base.LogsOf(mined);
    }

    /// <summary>Whatever is still unmined after one round of waiting looks expired.</summary>
    private sealed class AllExpired(World world) : ModelNode(world)
    {
        protected override long TimeOf(ModelBlock block) => block.Time + 3600;
    }

    /// <summary>A nonce that someone else spent looks spent on another transfer.</summary>
    private sealed class OnlyOurTransfers(World world) : ModelNode(world)
    {
        protected override IEnumerable<ModelLog> LogsOf(Mined mined) => base.LogsOf(mined).Where(log => mined.Ours || log.Value is null);
    }
}
