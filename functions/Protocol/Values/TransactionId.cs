using System.Text.Json.Serialization;

namespace Tollgate.Protocol;

/// <summary>Names a transaction: by its hash on an EVM chain, by its first signature on Solana.</summary>
[JsonConverter(typeof(TextValueConverter<TransactionId>))]
internal readonly record struct TransactionId : ITextValue<TransactionId>
{
    private const int SignatureSize = 64;

    private readonly string _text;

    private TransactionId(string text) => _text = text;

    public static string Expected => "a transaction: 0x and 64 hex digits, or a signature in base58";

    public static implicit operator TransactionId(Bytes32 hash) => new(hash.ToWire());

    public static TransactionId OfSignature(ReadOnlySpan<byte> signature) => new(Base58Text.Encode(signature[..SignatureSize]));

    public static bool TryParse(string? text, out TransactionId value)
    {
        value = Bytes32.TryParse(text, out var hash) ? hash : Base58Text.Decode(text, SignatureSize) is null ? default : new TransactionId(text!);
        return value != default;
    }

    /// <exception cref="FormatException">It is a Solana transaction.</exception>
    public Bytes32 ToHash() => Bytes32.Parse(_text);

    public string ToWire() => _text;

    public override string ToString() => _text;
}
