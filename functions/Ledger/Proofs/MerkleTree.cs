using System.Security.Cryptography;
using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>The tree of RFC 6962. A leaf's hash starts from a 0 byte and a node's from a 1, so no node can pass for a leaf.</summary>
internal sealed class MerkleTree
{
    private readonly List<Bytes32[]> _levels;

    /// <param name="leaves">At least one, each from <see cref="Leaf"/>.</param>
    public MerkleTree(IEnumerable<Bytes32> leaves)
    {
        _levels = [[.. leaves]];
        while (_levels[^1].Length > 1)
        {
            // An odd one out moves up as it is. Pairing it with itself would give two lists one root.
            _levels.Add([.. _levels[^1].Chunk(2).Select(pair => pair is [var left, var right] ? Node(left, right) : pair[0])]);
        }
    }

    public Bytes32 Root => _levels[^1][0];

    public static Bytes32 Leaf(ReadOnlySpan<byte> content) => Bytes32.FromBytes(SHA256.HashData([0, .. content]));

    /// <summary>The root that a path leads to. Null when it is not the length that this place in a tree of this size calls for.</summary>
    public static Bytes32? RootOf(Bytes32 leaf, int index, int size, IReadOnlyList<Bytes32> path)
    {
        if (index < 0 || index >= size)
        {
            return null;
        }

        var used = 0;
        for (var last = size - 1; last > 0; (index, last) = (index / 2, last / 2))
        {
            if ((index ^ 1) > last)
            {
                continue;
            }

            if (used == path.Count)
            {
                return null;
            }

            leaf = index % 2 == 0 ? Node(leaf, path[used++]) : Node(path[used++], leaf);
        }

        return used == path.Count ? leaf : null;
    }

    /// <summary>The siblings of a leaf and its ancestors, lowest first.</summary>
    public List<Bytes32> PathOf(int index) =>
        [.. _levels.SelectMany((level, height) => ((index >> height) ^ 1) is var sibling && sibling < level.Length ? [level[sibling]] : Array.Empty<Bytes32>())];

    private static Bytes32 Node(Bytes32 left, Bytes32 right) => Bytes32.FromBytes(SHA256.HashData([1, .. Hex.Decode(left.ToWire()), .. Hex.Decode(right.ToWire())]));
}
