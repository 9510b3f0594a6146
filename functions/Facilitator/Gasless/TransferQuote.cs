using System.Security.Cryptography;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>
/// The two authorizations of a gasless transfer. Their nonces stand in for storage: each is a mark, its role, a salt,
/// and a MAC of all the terms. So a quote cannot be altered or made up, and neither half fits another quote or buys a tool.
/// </summary>
internal sealed record TransferQuote(Authorization Transfer, Authorization Fee)
{
    private const int SaltAt = 8;
    private const int MacAt = 16;

    private static readonly string TransferMark = Hex.Encode("gaslessT"u8);
    private static readonly string FeeMark = Hex.Encode("gaslessF"u8);

    public static Refusal Reserved { get; } = new(Reasons.NonceUsed, "This authorization belongs to a gasless transfer, and pays for nothing else. Sign one with a random nonce.");

    public static bool IsTransfer(Bytes32 nonce) => Bears(nonce, TransferMark);

    public static bool Reserves(Bytes32 nonce) => IsTransfer(nonce) || Bears(nonce, FeeMark);

    /// <summary>The authorizations that these terms and nonces make, whether or not we quoted them.</summary>
    public static TransferQuote Of(Address from, Address to, Amount amount, Address payTo, Amount fee, Amount deadline, Bytes32 transferNonce = default, Bytes32 feeNonce = default) =>
        new(new(from, to, amount, default, deadline, transferNonce), new(from, payTo, fee, default, deadline, feeNonce));

    public TransferQuote Sealed(NetworkSettings network) => Sealed(network, RandomNumberGenerator.GetBytes(MacAt - SaltAt));

    public bool IsSealedBy(NetworkSettings network) =>
        CryptographicOperations.FixedTimeEquals(Nonces, Sealed(network, Nonces[SaltAt..MacAt]).Nonces);

    private byte[] Nonces => new AbiWriter().Word(Transfer.Nonce).Word(Fee.Nonce).ToArray();

    private static bool Bears(Bytes32 nonce, string mark) => nonce.ToWire().StartsWith(mark, StringComparison.Ordinal);

    private TransferQuote Sealed(NetworkSettings network, byte[] salt)
    {
        // Signing is deterministic, so every instance derives the same key, and this signature is never shown.
        var key = network.Relayer!.Sign(Keccak.Of("Tollgate gasless quotes"));
        var terms = new AbiWriter().Raw(salt).Word(network.Token.DomainSeparator)
            .Word(Transfer.From).Word(Transfer.To).Word(Transfer.Value.Units).Word(Fee.To).Word(Fee.Value.Units).Word(Fee.ValidBefore.Units);
        var mac = HMACSHA256.HashData(key, terms.ToArray());
        return new(Transfer with { Nonce = NonceWith(TransferMark) }, Fee with { Nonce = NonceWith(FeeMark) });

        Bytes32 NonceWith(string mark) => Bytes32.FromBytes([.. Hex.Decode(mark), .. salt, .. mac]);
    }
}
