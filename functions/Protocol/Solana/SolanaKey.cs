using System.Globalization;
using Org.BouncyCastle.Math.EC.Rfc8032;

namespace Tollgate.Protocol;

/// <summary>An Ed25519 key. It never shows its secret.</summary>
internal sealed class SolanaKey
{
    public const int SignatureSize = 64;
    public const string Expected = "a Solana key pair of 64 bytes: in base58, as wallets export it, or the array of numbers in a solana-keygen file";

    private const int SeedSize = 32;
    private const int PairSize = 64;

    private readonly byte[] _seed;
    private readonly byte[] _public = new byte[Address.SolanaSize];

    public SolanaKey(ReadOnlySpan<byte> seed)
    {
        _seed = seed[..SeedSize].ToArray();
        Ed25519.GeneratePublicKey(_seed, _public);
        Address = Address.OfSolana(_public);
    }

    public Address Address { get; }

    /// <summary>Null unless the second half is the first's public key. A bare seed is refused, since it looks just like an address.</summary>
    public static SolanaKey? Read(string? text)
    {
        text = text?.Trim().Trim('\uFEFF', '\'', '"');
        var pair = text is ['[', .. var numbers, ']'] ? ReadNumbers(numbers) : Base58Text.Decode(text, PairSize);
        return pair?.Length == PairSize && new SolanaKey(pair) is var key && pair.AsSpan(SeedSize).SequenceEqual(key._public) ? key : null;
    }

    public static bool Verifies(Address signer, byte[] message, byte[] signature) =>
        signature.Length == SignatureSize && Ed25519.Verify(signature, 0, signer.ToBytes(), 0, message, 0, message.Length);

    /// <summary>The same message always gets the same signature.</summary>
    public byte[] Sign(byte[] message)
    {
        var signature = new byte[SignatureSize];
        Ed25519.Sign(_seed, 0, _public, 0, message, 0, message.Length, signature, 0);
        return signature;
    }

    public override string ToString() => Address.ToString();

    private static byte[]? ReadNumbers(string list)
    {
        var items = list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        var bytes = new byte[items.Length];
        return items.Index().All(item => byte.TryParse(item.Item, NumberStyles.None, CultureInfo.InvariantCulture, out bytes[item.Index])) ? bytes : null;
    }
}
