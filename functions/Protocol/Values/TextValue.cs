using System.Text.Json;
using System.Text.Json.Serialization;

namespace Tollgate.Protocol;

/// <summary>A value that travels as one JSON string and is parsed once, at the edge.</summary>
internal interface ITextValue<TSelf>
    where TSelf : struct, ITextValue<TSelf>
{
    /// <summary>What a valid value looks like, to finish the sentence "X must be …".</summary>
    static abstract string Expected { get; }

    static abstract bool TryParse(string? text, out TSelf value);

    string ToWire();
}

internal static class TextValue
{
    public static T Parse<T>(string? text)
        where T : struct, ITextValue<T> =>
        T.TryParse(text, out var value) ? value : throw new FormatException($"Expected {T.Expected}.");
}

internal sealed class TextValueConverter<T> : JsonConverter<T>
    where T : struct, ITextValue<T>
{
    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        T.TryParse(reader.GetString(), out var value) ? value : throw new JsonException($"Expected {T.Expected}.");

    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) => writer.WriteStringValue(value.ToWire());
}

/// <summary>For our own rows, where an address or a network may be of either family.</summary>
internal sealed class AnyFamilyConverter<T>(Func<string?, T?> parse) : JsonConverter<T>
    where T : struct, ITextValue<T>
{
    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        parse(reader.GetString()) ?? throw new JsonException($"Expected {T.Expected}, or its like on Solana.");

    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) => writer.WriteStringValue(value.ToWire());
}
