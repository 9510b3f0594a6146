using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>A rail on an EVM chain that our own relayer settles. Sending, waiting and giving up are the same for every method.</summary>
internal abstract class CarriedRail(NetworkSettings network, ChainAccess chain, Relayer relayer, PaymentBook payments, TimeProvider time) : Rail(network, chain)
{
    public Relayer Relayer => relayer;

    public override IFunds Funds => Access.Token;

    public override (string Family, Address Address)? Signer => ("eip155:*", Network.Relayer!.Address);

    protected ChainAccess Access { get; } = chain;

    protected TimeProvider Time => time;

    protected virtual string FailedOnChain => Reasons.TransactionFailed;

    public override async Task<string> ReasonAgainstAsync(Address asset) => await Access.Node.HasCodeAsync(asset) ? Reasons.UnsupportedAsset : Reasons.AssetNotDeployed;

    public override async Task<Outcome?> AdvanceAsync(Stored<PaymentRecord> entry)
    {
        var payment = entry.Value.Payment;
        var right = new SendingRight(entry, payments, time);
        var carrier = await CarryAsync(right, after: null);
        while (carrier is not null)
        {
            var landing = await relayer.WaitAsync(carrier);
            if (landing is null)
            {
                // Our transaction is still out, so only the chain's last word can end the wait.
                return await DecideAsync(entry.Value);
            }

            if (landing.Receipt is { } receipt && Read(landing, entry.Value, new(receipt.Transaction, receipt.Block, new Amount(receipt.Fee / carrier.PaymentIds.Count))) is { } outcome)
            {
                return outcome;
            }

            // A payment that failed in company gets a second try by itself. One that failed by itself has had its gas.
            if (landing.Receipt is not null && carrier.PaymentIds.Count == 1 && !await WasBlamelessAsync(payment, carrier))
            {
                break;
            }

            if (await Access.Token.IsUsedAsync(payment))
            {
                return await DecideAsync(entry.Value);
            }

            carrier = await CarryAsync(right, after: carrier);
        }

        return await DecideAsync(entry.Value) ?? (right.MayGiveUp ? await GiveUpAsync(right.Entry, failedIn: carrier) : null);
    }

    public override Task<Settlement?> FindSubmittedAsync(PaymentRecord record) => Access.Token.FindSubmittedAsync(record, DecideAsync);

    public override TransactionId? PendingTransaction(PaymentRecord record) => relayer.CarrierOf(record.Payment.Id)?.Hashes[^1];

    public override Task TendAsync() => relayer.TendAsync();

    /// <summary>Why settling would fail, now or at <paramref name="block"/>. Null when it would not.</summary>
    protected abstract Task<Refusal?> TryAsync(PaymentRecord record, long? block);

    /// <summary>Paid, or failed for good, whoever sent it. Null while it could go either way.</summary>
    protected abstract Task<Outcome?> DecideAsync(PaymentRecord record);

    /// <summary>What our own transaction did with the payment. Null when it did nothing.</summary>
    protected abstract Outcome? Read(Landing landing, PaymentRecord record, Settlement settlement);

    /// <summary>The call of a payment that needs a transaction to itself.</summary>
    protected virtual Call? OwnCall(PaymentRecord record) => null;

    /// <summary>Whether a payment that travelled alone, and was not moved, has earned another transaction.</summary>
    protected virtual Task<bool> WasBlamelessAsync(Payment payment, RelayedTransaction carrier) => Task.FromResult(false);

    /// <summary>Null when the relayer will take this payer's payment.</summary>
    /// <exception cref="ChainUnavailableException">It takes nobody's.</exception>
    protected async ValueTask<Refusal?> RefuseToCarryAsync(Address payer) =>
        relayer.Wasters.Contains(payer) ? GasWasters.Refusal
        : await relayer.IsJammedAsync() ? throw new ChainUnavailableException($"The relayer of {Network.Name} has a transaction that is not being mined, so no new payments are taken.")
        : null;

    /// <summary>The transaction that carries the payment, made now if there is none but <paramref name="after"/>, which has landed without moving it.</summary>
    private async Task<RelayedTransaction?> CarryAsync(SendingRight right, RelayedTransaction? after)
    {
        var payment = right.Entry.Value.Payment;
        if (relayer.CarrierOf(payment.Id) is { } known && known.Nonce != after?.Nonce)
        {
            return known;
        }

        // The right is extended only for a payment that would go through, or nobody could ever give one up.
        return right.MaySend || (await TryAsync(right.Entry.Value, null) is null && await right.TryExtendAsync())
            ? await relayer.CarryAsync(payment, alone: after is not null, right.Deadline, OwnCall(right.Entry.Value))
            : null;
    }

    /// <summary>
    /// Fails a payment that is still unspent. Everything is read at one confirmed block, since behind a load
    /// balancer two reads of the newest state can come from nodes that disagree.
    /// </summary>
    private async Task<Outcome?> GiveUpAsync(Stored<PaymentRecord> entry, RelayedTransaction? failedIn)
    {
        var payment = entry.Value.Payment;
        var head = (await Access.Node.GetHeadAsync()).Number;
        var block = Math.Max(0, head - Network.Confirmations + 1);
        var refusal = await TryAsync(entry.Value, block);

        // Funds or an approval of a moment ago are not in that block yet, and nor is a stranger's settlement that used them.
        if (refusal is { Reason: not Reasons.NonceUsed } && block < head && await TryAsync(entry.Value, head) is null or { Reason: Reasons.NonceUsed })
        {
            return null;
        }

        if (refusal?.Reason == Reasons.NonceUsed || (refusal is null && failedIn is null) || await relayer.IsOnItsWayAsync(payment, block))
        {
            return null;
        }

        if (refusal is null)
        {
            relayer.Wasters.Add(payment.Authorization.From);
            refusal = new(FailedOnChain, $"The transfer failed in transaction {failedIn!.Hashes[^1]}. Nothing was charged. Try again in {GasWasters.Minutes} minutes.");
        }

        return new Outcome(null, refusal) { Basis = entry };
    }
}
