using System.Numerics;
using Microsoft.Extensions.Logging;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>The chain's height and going fees at one moment, and the largest gas limit that a node would then take from us.</summary>
internal sealed record Market(Block Head, Fees Fees, long MaxGas)
{
    /// <summary>What a unit of gas costs if it is mined now.</summary>
    public BigInteger GoingPrice => Head.BaseFee + Fees.Tip;
}

/// <summary>Gets transactions to the chain: stores each before sending it, and resends or replaces those that stall.</summary>
internal sealed partial class Broadcaster(
    EvmChain chain, RelayView view, TransactionSigner signer, NetworkSettings network, TimeProvider time, ILogger logger)
{
    /// <summary>How long a transaction is left alone after it was signed.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private const int BlocksBeforeReplacing = 3;
    private const int MaxVersions = 40;
    private const int MaxNudged = 50;
    private const long FillerGas = 200_000;

    // Under the cap that EIP-7825 puts on one transaction.
    private const long MaxGas = 16_000_000;

    private static readonly TimeSpan GoingLifetime = TimeSpan.FromSeconds(10);

    // Nodes descended from geth refuse a transaction that could cost more than one coin.
    private static readonly BigInteger NodeFeeCap = BigInteger.Pow(10, 18);

    private Going? _going;

    private Call Filler => new(signer.Address, []);

    public async Task<long> GetMinedAsync()
    {
        var mined = await chain.GetNonceAsync(signer.Address);
        view.Observe(mined);
        return mined;
    }

    public async Task<Market> GetMarketAsync()
    {
        if (_going is not { } going || time.GetUtcNow() > going.Until)
        {
            _going = going = new Going(await chain.GetPriorityFeeAsync(), await chain.GetBalanceAsync(signer.Address), time.GetUtcNow() + GoingLifetime);
        }

        // Half of what could be afforded, which leaves room to raise the fees.
        var head = await chain.GetHeadAsync();
        var fees = Fees.Market(head.BaseFee, going.Tip, network.MaxFeePerGasWei);
        return new Market(head, fees, (long)BigInteger.Min(MaxGas, BigInteger.Min(going.Balance, NodeFeeCap) / (2 * BigInteger.Max(1, fees.Max))));
    }

    /// <summary>Takes the nonce for this call and sends it. Null when another instance took the nonce first.</summary>
    public async Task<RelayedTransaction?> TryPublishAsync(long nonce, Call call, long gas, List<Payment> payments, Market market, string? errand = null, Address? deploys = null)
    {
        var ceiling = payments is [{ Companion: { } companion }] ? companion.MaxFeePerGas : (Amount?)null;
        var (signed, now) = (signer.Sign(nonce, call, gas, market.Fees.Under(CeilingOf(ceiling))), time.GetUtcNow());

        // A transaction with a ceiling of its own cannot follow the market, so it may not hold up the others for long.
        var expires = errand is not null || ceiling is not null ? market.Head.Time + Errands.Life : payments.Max(payment => (DateTimeOffset?)payment.Authorization.Expires());
        var stored = await view.TryAddAsync(
            new RelayedTransaction(nonce, payments.ConvertAll(payment => payment.Id), signed.Raw, [signed.Hash], now, market.Head.Number, now, expires)
            {
                Errand = errand,
                Deploys = deploys,
                MaxFeePerGas = ceiling,
            });
        await SendAsync(stored);
        return stored;
    }

    /// <summary>Sees to every unmined transaction of this key, whichever instance signed it.</summary>
    public async Task NudgeAsync(long mined)
    {
        var unmined = await view.SyncAsync(mined);
        if (unmined.Count == 0)
        {
            return;
        }

        var market = await GetMarketAsync();

        // A reorganization can take back a transaction that was sent from outside, leaving a nonce that blocks all of ours.
        if (unmined[0].Value.Nonce > mined && time.GetUtcNow() - unmined[0].Value.SignedAt >= Patience)
        {
            await TryPublishAsync(mined, Filler, FillerGas, [], market);
        }

        foreach (var row in unmined.Take(MaxNudged).Where(row => time.GetUtcNow() - row.Value.SignedAt >= Patience))
        {
            await NudgeAsync(row, market, isNext: row.Value.Nonce == mined);
        }
    }

    private async Task NudgeAsync(Stored<RelayedTransaction> row, Market market, bool isNext)
    {
        var transaction = row.Value;
        var known = await chain.KnowsAsync(transaction.Hashes[^1]);

        // Once what it carries has expired, an empty call frees the nonce: cheaper, and acceptable to a node that refused the original.
        if (market.Head.Time >= transaction.Expires
            && (known ? TransactionSigner.FeesOf(transaction.Raw).Raised(market.Fees, network.MaxFeePerGasWei) : market.Fees) is { } fillerFees)
        {
            await ReplaceAsync(signer.Sign(transaction.Nonce, Filler, FillerGas, fillerFees), expires: null);
        }
        else if (HigherFees(transaction, market, passedOver: known && isNext) is { } fees)
        {
            await ReplaceAsync(signer.Reprice(transaction.Raw, fees), transaction.Expires);
        }
        else if (!known)
        {
            await SendAsync(transaction);
        }

        async Task ReplaceAsync(SignedTransaction signed, DateTimeOffset? expires) => await SendAsync(await view.TryUpdateAsync(row, transaction with
        {
            Raw = signed.Raw,
            Hashes = [.. transaction.Hashes, signed.Hash],
            SignedAt = time.GetUtcNow(),
            SignedAtBlock = market.Head.Number,
            Expires = expires,
            MaxFeePerGas = expires is null ? null : transaction.MaxFeePerGas,
            EmptyFrom = transaction.EmptyFrom ?? (transaction.Errand is not null && expires is null ? transaction.Hashes.Count : null),
        }));
    }

    /// <summary>Fees rise only when they can be the cause, so a relayer that is merely out of gas does not bid itself up.</summary>
    private Fees? HigherFees(RelayedTransaction transaction, Market market, bool passedOver)
    {
        if (market.Head.Number - transaction.SignedAtBlock < BlocksBeforeReplacing || transaction.Hashes.Count >= MaxVersions)
        {
            return null;
        }

        var (fees, ceiling) = (TransactionSigner.FeesOf(transaction.Raw), CeilingOf(transaction.MaxFeePerGas));
        return passedOver || fees.Max < market.Head.BaseFee || fees.Tip < market.Fees.Tip ? fees.Raised(market.Fees.Under(ceiling), ceiling) : null;
    }

    private BigInteger CeilingOf(Amount? own) => BigInteger.Min(own?.Units ?? network.MaxFeePerGasWei, network.MaxFeePerGasWei);

    /// <summary>Never fails: the transaction is stored, so the next nudge sends it again.</summary>
    private async Task SendAsync(RelayedTransaction? transaction)
    {
        if (transaction is null)
        {
            return;
        }

        string? problem;
        try
        {
            problem = await chain.SendAsync(transaction.Raw);
        }
        catch (ChainUnavailableException error)
        {
            problem = error.Message;
        }

        if (problem is not null)
        {
            LogNotAccepted(logger, transaction.Hashes[^1], transaction.Nonce, network.Name, problem);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Transaction {Hash} (nonce {Nonce}) on {Network} was not accepted, and is sent again while it stays unmined: {Problem}")]
    private static partial void LogNotAccepted(ILogger logger, Bytes32 hash, long nonce, string network, string problem);

    private sealed record Going(BigInteger Tip, BigInteger Balance, DateTimeOffset Until);
}
