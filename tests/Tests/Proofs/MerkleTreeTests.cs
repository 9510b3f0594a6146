using System.Security.Cryptography;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Tests.Proofs;

public sealed class MerkleTreeTests
{
    [Fact]
    public void Has_the_root_of_RFC_6962_and_a_path_that_proves_only_its_own_leaf()
    {
        for (var size = 1; size <= 33; size++)
        {
            var contents = Enumerable.Range(0, size).Select(BitConverter.GetBytes).ToArray();
            var leaves = Array.ConvertAll(contents, content => MerkleTree.Leaf(content));
            var tree = new MerkleTree(leaves);
            Assert.Equal(Bytes32.FromBytes(Defined(contents)), tree.Root);
            for (var index = 0; index < size; index++)
            {
                var path = tree.PathOf(index);
                Assert.Equal(tree.Root, MerkleTree.RootOf(leaves[index], index, size, path));
                Assert.NotEqual(tree.Root, MerkleTree.RootOf(leaves[index], index + 1, size, path));
                Assert.NotEqual(tree.Root, MerkleTree.RootOf(MerkleTree.Leaf([]), index, size, path));
                Assert.Null(MerkleTree.RootOf(leaves[index], index, size, [.. path, tree.Root]));
            }
        }
    }

    // The standard's recursive definition, which splits at the largest power of two below the size.
    private static byte[] Defined(byte[][] contents) => contents.Length == 1
        ? SHA256.HashData([0, .. contents[0]])
        : (1 << int.Log2(contents.Length - 1)) is var split ? SHA256.HashData([1, .. Defined(contents[..split]), .. Defined(contents[split..])]) : null;
}
