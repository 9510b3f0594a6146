using SimpleBase;

namespace Tollgate.Protocol;

/// <summary>Bytes as Solana writes them. Case matters, and a value of a known length has one spelling.</summary>
internal static class Base58Text
{
    /// <summary>Null unless the text is exactly this many bytes. Decoding takes quadratic time, so the length is checked first.</summary>
    public static byte[]? Decode(string? text, int length) =>
        text?.Length <= 2 * length && text.All(Base58Alphabet.Bitcoin.Value.Contains) && Base58.Bitcoin.Decode(text) is var bytes && bytes.Length == length ? bytes : null;

    public static string Encode(ReadOnlySpan<byte> bytes) => Base58.Bitcoin.Encode(bytes);
}
