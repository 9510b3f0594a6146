using System.Text.Json.Serialization;
using Nethereum.Util;

namespace Tollgate.Protocol;

/// <summary>An EVM account. Two spellings that differ only in case are the same address.</summary>
/// <remarks>Inside Tollgate it may hold a Solana account, which no public member makes.</remarks>
[JsonConverter(typeof(TextValueConverter<Address>))]
public readonly record struct Address : ITextValue<Address>
{
    internal const int SolanaSize = 32;

    private readonly string? _lower;

    private Address(string lower) => _lower = lower.AsSpan(2).ContainsAnyExcept('0') ? lower : null;

    /// <summary>Base58 has no zero, so the first character tells the families apart.</summary>
    internal bool IsSolana => _lower is [not '0', ..];

    static string ITextValue<Address>.Expected => "an address: 0x and 40 hex digits";

    /// <summary>The one spelling used in keys and comparisons. A Solana address has only one, and keeps its case.</summary>
    internal string Lower => _lower ?? "0x0000000000000000000000000000000000000000";

    /// <summary>Reads "0x" and 40 hex digits in any case.</summary>
    /// <exception cref="FormatException">The text is not an address.</exception>
    public static Address Parse(string text) => TextValue.Parse<Address>(text);

    /// <summary>Reads "0x" and 40 hex digits in any case.</summary>
    public static bool TryParse(string? text, out Address value)
    {
        var valid = Hex.IsValid(text, 20);
        value = valid ? new Address(text!.ToLowerInvariant()) : default;
        return valid;
    }

    /// <summary>The address with its EIP-55 checksum.</summary>
    public override string ToString() => IsSolana ? Lower : AddressUtil.Current.ConvertToChecksumAddress(Lower);

    string ITextValue<Address>.ToWire() => Lower;

    /// <summary>For what a person typed: mixed case must be the EIP-55 checksum.</summary>
    internal static bool TryParseChecked(string text, out Address value) => TryParse(text, out value)
        && (!text.Skip(2).Any(char.IsAsciiLetterUpper) || !text.Skip(2).Any(char.IsAsciiLetterLower) || text[2..] == value.ToString()[2..]);

    /// <summary>Takes the last 20 bytes, as of an ABI word or a hashed public key.</summary>
    internal static Address FromBytes(ReadOnlySpan<byte> bytes) => new(Hex.Encode(bytes[^20..]));

    internal static Address OfSolana(ReadOnlySpan<byte> key) => new(Base58Text.Encode(key[..SolanaSize]));

    /// <summary>Null unless the text is 32 bytes in base58.</summary>
    internal static Address? OfSolana(string? text) => Base58Text.Decode(text, SolanaSize) is null ? null : new Address(text!);

    /// <summary>Null unless the text is an address of either family.</summary>
    internal static Address? OfAny(string? text) => TryParse(text, out var evm) ? evm : OfSolana(text);

    internal byte[] ToBytes() => IsSolana ? Base58Text.Decode(Lower, SolanaSize)! : Hex.Decode(Lower);
}
