using System.Text;

namespace Tollgate.Protocol;

/// <summary>EIP-191's personal messages, whose prefix keeps a signed text from passing for a transaction.</summary>
internal static class PersonalMessage
{
    public static byte[] Digest(ReadOnlySpan<byte> message) =>
        Keccak.Of([.. Encoding.UTF8.GetBytes(FormattableString.Invariant($"\u0019Ethereum Signed Message:\n{message.Length}")), .. message]);

    public static byte[] Digest(string message) => Digest(Encoding.UTF8.GetBytes(message));

    /// <summary>What a wallet's <c>personal_sign</c> returns.</summary>
    public static Signature SignMessage(this Wallet wallet, ReadOnlySpan<byte> message) => Signature.FromBytes(wallet.Sign(Digest(message)));
}
