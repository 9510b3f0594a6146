using System.Globalization;
using System.Text;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A wallet's signed order to revoke tokens. It needs no expiry, since sending it again changes nothing.</summary>
/// <param name="Address">The wallet.</param>
/// <param name="Generation">The generation that the tokens are of.</param>
/// <param name="Signature">Of <see cref="Message"/>, by EIP-191 or Ed25519.</param>
/// <param name="TokenId">Null for all of them.</param>
internal sealed record TokenRevocation(Address Address, long Generation, Signature Signature, byte? TokenId = null)
{
    /// <summary>Longer than the 32 bytes that a token signs, so that neither signature can pass for the other.</summary>
    public static byte[] Message(string origin, Address wallet, long generation, byte? tokenId) => Encoding.UTF8.GetBytes(string.Create(
        CultureInfo.InvariantCulture, $"Revoke {(tokenId is null ? "all tokens" : $"token {tokenId}")} of {wallet.Lower}, generation {generation}, at {origin}"));
}

/// <summary>What a wallet must know to make or revoke a token here. None of it is secret.</summary>
internal sealed record TokenTerms(Address Provider, string Origin, long Generation, IReadOnlyList<int> Revoked);
