using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>What is to be anchored for a call once it is paid.</summary>
/// <param name="Leaf">The hash of the call's signed statement, which is also the proof's id.</param>
/// <param name="At">When it was signed.</param>
/// <param name="Record">The bytes to publish by themselves; null when the leaf goes into a batch.</param>
internal sealed record Attestation(Bytes32 Leaf, DateTimeOffset At, byte[]? Record = null);

/// <summary>A leaf's place in its batch.</summary>
internal sealed record Inclusion(Bytes32 Root, int Index, int Size, IReadOnlyList<Bytes32> Path);

/// <summary>A paid call's lasting row. <paramref name="Inclusion"/> is set once, when its batch is sealed.</summary>
internal sealed record ProofEntry(Attestation Attestation, Inclusion? Inclusion = null);

/// <summary>The calls whose proofs are owed an anchor, and the sealing of those that wait into batches.</summary>
internal sealed class ProofBook(ILedgerStore store)
{
    public const int MaxLeaves = 8192;

    private const string WaitingTable = "leaves";
    private const int Concurrency = 32;

    private static readonly RowId SealerRow = new("anchoring", "sealer", "all");

    private readonly AnchorBook _anchors = new(store);

    public async Task<ProofEntry?> FindAsync(Bytes32 leaf) => (await store.FindAsync<ProofEntry>(RowOf(leaf)))?.Value;

    /// <summary>Queues a call that has been paid for. It may be repeated at any time.</summary>
    public async Task AddAsync(Attestation attestation)
    {
        await store.TryAddAsync(RowOf(attestation.Leaf), new ProofEntry(attestation));
        await (attestation.Record is { } record
            ? _anchors.QueueAsync(new Anchor(attestation.Leaf, IsBatch: false, attestation.At, record.Length))
            : store.TryAddAsync(WaitingRowOf(attestation.Leaf), attestation.Leaf));
    }

    /// <summary>
    /// Puts the waiting leaves into a batch, if the last one is old enough or this one is full. The choice is one compare-and-swap,
    /// and any instance carries it out before the next is made, so no leaf is in two batches.
    /// </summary>
    public async Task SealAsync(DateTimeOffset now, TimeSpan interval, CancellationToken cancellationToken)
    {
        var sealer = await store.FindAsync<Sealer>(SealerRow, cancellationToken);
        if (sealer?.Value.Leaves is null)
        {
            var waiting = await Shards.All.ToAsyncEnumerable().SelectMany(shard => store.ListAsync<Bytes32>(new RowRange(WaitingTable, shard), cancellationToken).Take(MaxLeaves / Shards.All.Count))
                .ToListAsync(cancellationToken);
            if (waiting.Count < MaxLeaves && now - sealer?.Value.At < interval)
            {
                return;
            }

            var leaves = await UnsealedAsync(waiting);
            sealer = leaves.Count == 0 ? null : await store.TryPutAsync(SealerRow, sealer, new Sealer(now, leaves));
        }

        if (sealer?.Value.Leaves is { } chosen)
        {
            var tree = new MerkleTree(chosen);
            foreach (var some in chosen.Index().Chunk(Concurrency))
            {
                await Task.WhenAll(some.Select(leaf => PlaceAsync(leaf.Item, new Inclusion(tree.Root, leaf.Index, chosen.Count, tree.PathOf(leaf.Index)))));
            }

            await _anchors.QueueAsync(new Anchor(tree.Root, IsBatch: true, sealer.Value.At));
            await store.TryUpdateAsync(sealer, sealer.Value with { Leaves = null });
        }
    }

    private static RowId RowOf(Bytes32 leaf) => new("proofs", Shards.Of(leaf.ToWire()), leaf.ToWire());

    private static RowId WaitingRowOf(Bytes32 leaf) => RowOf(leaf) with { Table = WaitingTable };

    /// <summary>A repeat can queue a leaf again after its batch was sealed.</summary>
    private async Task<List<Bytes32>> UnsealedAsync(List<Stored<Bytes32>> waiting)
    {
        var leaves = new List<Bytes32>();
        foreach (var some in waiting.Chunk(Concurrency))
        {
            var entries = await Task.WhenAll(some.Select(row => FindAsync(row.Value)));
            leaves.AddRange(some.Where((_, i) => entries[i]?.Inclusion is null).Select(row => row.Value));
            await Task.WhenAll(some.Where((_, i) => entries[i]?.Inclusion is not null).Select(store.TryRemoveAsync));
        }

        return leaves;
    }

    private async Task PlaceAsync(Bytes32 leaf, Inclusion inclusion)
    {
        await store.ChangeAsync<ProofEntry>(RowOf(leaf), entry => entry is { Inclusion: null } ? entry with { Inclusion = inclusion } : null);
        if (await store.FindAsync<Bytes32>(WaitingRowOf(leaf)) is { } row)
        {
            await store.TryRemoveAsync(row);
        }
    }

    /// <summary>When the last batch was chosen, and its leaves until each has been given its place.</summary>
    private sealed record Sealer(DateTimeOffset At, IReadOnlyList<Bytes32>? Leaves);
}
