using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>
/// This instance's memory of the relay log. A nonce is taken only after every unmined row below it has been seen,
/// so an instance always knows whether a payment is already on its way.
/// </summary>
internal sealed class RelayView(RelayLog log, TimeProvider time)
{
    // Long enough for a payment's next round to see that its transaction was mined and failed.
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(1);

    private readonly Lock _lock = new();
    private readonly SortedDictionary<long, Stored<RelayedTransaction>> _byNonce = [];
    private readonly Dictionary<string, long> _nonceByPayment = [];
    private readonly Queue<(DateTimeOffset At, long Mined)> _progress = new();
    private long _mined;

    /// <summary>The transaction that was next in line when the chain was last asked, if any is known.</summary>
    public RelayedTransaction? FirstUnmined => Find(Volatile.Read(ref _mined))?.Value;

    public Stored<RelayedTransaction>? Find(long nonce)
    {
        lock (_lock)
        {
            return _byNonce.GetValueOrDefault(nonce);
        }
    }

    /// <summary>The latest transaction known to carry this payment.</summary>
    public RelayedTransaction? CarrierOf(string paymentId)
    {
        lock (_lock)
        {
            return _nonceByPayment.TryGetValue(paymentId, out var nonce) ? _byNonce[nonce].Value : null;
        }
    }

    /// <summary>Whether a transaction from this nonce on deploys the wallet.</summary>
    public bool IsDeploying(Address wallet, long from)
    {
        lock (_lock)
        {
            return _byNonce.Values.Any(row => row.Value.Nonce >= from && row.Value is { Expires: not null, Deploys: { } deployed } && deployed == wallet);
        }
    }

    public long FirstFreeNonce(long mined)
    {
        lock (_lock)
        {
            while (_byNonce.ContainsKey(mined))
            {
                mined++;
            }

            return mined;
        }
    }

    public async Task<RelayedTransaction?> TryAddAsync(RelayedTransaction transaction) => Remember(await log.TryAddAsync(transaction))?.Value;

    public async Task<RelayedTransaction?> TryUpdateAsync(Stored<RelayedTransaction> current, RelayedTransaction next) =>
        Remember(await log.TryUpdateAsync(current, next))?.Value;

    public async Task<RelayedTransaction?> RefreshAsync(long nonce) => Remember(await log.FindAsync(nonce))?.Value;

    /// <summary>Reads every row from this nonce on.</summary>
    public async Task<List<Stored<RelayedTransaction>>> SyncAsync(long from)
    {
        var rows = new List<Stored<RelayedTransaction>>();
        await foreach (var row in log.ListAsync(from))
        {
            rows.Add(Remember(row)!);
        }

        return rows;
    }

    /// <summary>Notes how many of the relayer's transactions are mined, and forgets those that were mined a while ago.</summary>
    public void Observe(long mined)
    {
        lock (_lock)
        {
            var now = time.GetUtcNow();
            if (mined != _mined)
            {
                _progress.Enqueue((now, mined));
            }

            _mined = mined;
            while (_progress.TryPeek(out var past) && now - past.At > Memory)
            {
                _progress.Dequeue();
                _byNonce.Values.TakeWhile(row => row.Value.Nonce < Math.Min(past.Mined, mined)).ToList().ForEach(row => Forget(row.Value));
            }
        }
    }

    private void Forget(RelayedTransaction transaction)
    {
        _byNonce.Remove(transaction.Nonce);
        foreach (var id in transaction.PaymentIds.Where(id => _nonceByPayment.GetValueOrDefault(id, -1) == transaction.Nonce))
        {
            _nonceByPayment.Remove(id);
        }
    }

    private Stored<RelayedTransaction>? Remember(Stored<RelayedTransaction>? row)
    {
        if (row is null)
        {
            return null;
        }

        lock (_lock)
        {
            var nonce = row.Value.Nonce;
            if (_byNonce.TryGetValue(nonce, out var old))
            {
                Forget(old.Value);
            }

            // A later write needs only the row's version, and its body is as large as the transaction.
            _byNonce[nonce] = row with { Row = row.Row with { Body = default } };
            foreach (var id in row.Value.PaymentIds)
            {
                _nonceByPayment[id] = Math.Max(nonce, _nonceByPayment.GetValueOrDefault(id));
            }

            return row;
        }
    }
}
