using System.Text.Json.Serialization;
using Nethereum.Util;

namespace Tollgate.Protocol;

/// <summary>An EVM account. Two spellings that differ only in case are the same address.</summary>
[JsonConverter(typeof(TextValueConverter<Address>))]
public readonly record struct Address : ITextValue<Address>
{
    private readonly string? _lower;

    private Address(string lower) => _lower = lower.AsSpan(2).ContainsAnyExcept('0') ? lower : null;

    static string ITextValue<Address>.Expected => "an address: 0x and 40 hex digits";

    /// <summary>The one spelling used in keys and comparisons.</summary>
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
    public override string ToString() => AddressUtil.Current.ConvertToChecksumAddress(Lower);

    string ITextValue<Address>.ToWire() => Lower;

    /// <summary>For what a person typed: mixed case must be the EIP-55 checksum.</summary>
    internal static bool TryParseChecked(string text, out Address value) => TryParse(text, out value)
        && (!text.Skip(2).Any(char.IsAsciiLetterUpper) || !text.Skip(2).Any(char.IsAsciiLetterLower) || text[2..] == value.ToString()[2..]);

    /// <summary>Takes the last 20 bytes, as of an ABI word or a hashed public key.</summary>
    internal static Address FromBytes(ReadOnlySpan<byte> bytes) => new(Hex.Encode(bytes[^20..]));
}
