using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Whether a wallet signed something: an EVM key, an ERC-1271 smart wallet, or a Solana key.</summary>
internal sealed class WalletSignatures(Rails rails)
{
    // Enough for a passkey wallet that checks P-256 without a precompile.
    private const long Gas = 1_000_000;

    private static readonly byte[] IsValidSignature = AbiWriter.Selector("isValidSignature(bytes32,bytes)");

    // The whole word, since a contract that echoes its input also starts with the selector.
    private static readonly byte[] Approval = [.. IsValidSignature, .. new byte[28]];

    // One address can have other owners on another chain, so a test network never speaks for a wallet beside a main one.
    private readonly Rail[] _chains =
    [
        .. rails.All.Where(rail => rail.Chain is not null && (!rail.Network.IsTestnet || rails.All.All(other => other.Network.IsTestnet)))
            .DistinctBy(rail => rail.Network.Token.Network),
    ];

    /// <summary>An address in its one spelling: lower case for EVM, base58 for Solana. Null when it is neither.</summary>
    public static string? Normalize(string? address) =>
        Address.OfAny(address)?.Lower;

    /// <summary>The key that signed a digest. Unlike a token, it allows a v of 0 or 1, which hardware wallets write.</summary>
    public static Address? Recover(byte[] digest, byte[] signature) =>
        Ecdsa.Recover(digest, signature is [.. var rs, (0 or 1) and var v] ? [.. rs, (byte)(v + 27)] : signature);

    /// <summary>Ed25519 over the message itself. The signature may be base58, base64 or hex.</summary>
    public static bool SignedBySolana(string address, byte[] message, string signature) =>
        Address.OfSolana(address) is { } signer && Spellings(signature).Any(bytes => bytes is not null && SolanaKey.Verifies(signer, message, bytes));

    /// <summary>A message as wallets sign one: by EIP-191 for an EVM address, by Ed25519 for a Solana one. Malformed input is false.</summary>
    /// <inheritdoc cref="SignedDigestAsync" path="/exception"/>
    public async ValueTask<bool> SignedMessageAsync(string address, byte[] message, string signature, Network? network = null) =>
        Address.TryParse(address, out var evm)
            ? Signature.TryParse(signature, out var parsed) && await SignedDigestAsync(evm, PersonalMessage.Digest(message), parsed.ToBytes(), network)
            : SignedBySolana(address, message, signature);

    /// <summary>
    /// A plain key costs no chain call. A smart wallet is asked on <paramref name="network"/>, or on every configured
    /// chain if none is named. It may accept many signatures of one digest, so tell proofs apart by their digest.
    /// </summary>
    /// <exception cref="ChainUnavailableException">No chain approved, and one could not be asked.</exception>
    public async ValueTask<bool> SignedDigestAsync(Address address, byte[] digest, byte[] signature, Network? network = null)
    {
        if (Recover(digest, signature) == address)
        {
            return true;
        }

        var question = new Call(address, new AbiWriter().Raw(IsValidSignature).Raw(digest).Word(2 * AbiWriter.WordSize).Bytes(signature).ToArray());
        ChainUnavailableException? unasked = null;
        foreach (var rail in _chains.Where(rail => network is null || rail.Network.Token.Network == network))
        {
            try
            {
                if ((await rail.Chain!.Node.CallAsync(question, Gas)).Data.AsSpan().StartsWith(Approval))
                {
                    return true;
                }
            }
            catch (ChainUnavailableException error)
            {
                unasked = error;
            }
        }

        return unasked is null ? false : throw unasked;
    }

    private static IEnumerable<byte[]?> Spellings(string signature)
    {
        yield return Base58Text.Decode(signature, SolanaKey.SignatureSize);
        var bytes = new byte[SolanaKey.SignatureSize];
        yield return Convert.TryFromBase64String(signature, bytes, out var length) ? bytes[..length] : null;
        var hex = signature.StartsWith("0x", StringComparison.Ordinal) ? signature : "0x" + signature;
        yield return Hex.IsValid(hex, SolanaKey.SignatureSize) ? Hex.Decode(hex) : null;
    }
}
