using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>A record together with the row it came from, which a later write must name.</summary>
internal sealed record Stored<T>(T Value, Row Row)
{
    /// <summary>The holder wrote this version, and did not merely read it.</summary>
    public bool IsOwnWrite { get; init; }
}

/// <summary>
/// Typed access to rows. A body is <c>{"format":1,"value":…}</c>. Writes take no cancellation token:
/// abandoning one would only hide whether it happened.
/// </summary>
internal static class Records
{
    public const int Format = 1;

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        IgnoreReadOnlyProperties = true,
        Converters = { new JsonStringEnumConverter(), new AnyFamilyConverter<Address>(Address.OfAny), new AnyFamilyConverter<Network>(Network.OfAny) },
    };

    /// <summary>Reads a row that does not exist, to learn whether the store answers.</summary>
    public static Task ProbeAsync(this ILedgerStore store) => store.GetAsync(new RowId("payments", "health", "probe"), CancellationToken.None);

    public static async Task<Stored<T>?> FindAsync<T>(this ILedgerStore store, RowId id, CancellationToken cancellationToken = default) =>
        await store.GetAsync(id, cancellationToken) is { } row ? Decode<T>(row) : null;

    public static async Task<Stored<T>?> TryAddAsync<T>(this ILedgerStore store, RowId id, T value) =>
        await store.InsertAsync(id, Encode(value), CancellationToken.None) is { } row ? new(value, row) { IsOwnWrite = true } : null;

    public static async Task<Stored<T>?> TryUpdateAsync<T>(this ILedgerStore store, Stored<T> current, T value) =>
        await store.ReplaceAsync(current.Row, Encode(value), CancellationToken.None) is { } row ? new(value, row) { IsOwnWrite = true } : null;

    public static Task<bool> TryRemoveAsync<T>(this ILedgerStore store, Stored<T> current) => store.DeleteAsync(current.Row, CancellationToken.None);

    public static async IAsyncEnumerable<Stored<T>> ListAsync<T>(
        this ILedgerStore store, RowRange range, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        await foreach (var row in store.ScanAsync(range, cancellationToken))
        {
            yield return Decode<T>(row);
        }
    }

    public static Stored<T> Decode<T>(Row row)
    {
        // The format comes first in the body, so it is known before a newer shape can trip the reader.
        var reader = new Utf8JsonReader(row.Body.Span);
        if (!(reader.Read() && reader.Read() && reader.ValueTextEquals("format"u8) && reader.Read() && reader.GetInt32() <= Format))
        {
            throw new LedgerUnavailableException($"A row of the {row.Id.Table} table was written by a newer release. Upgrade this instance.");
        }

        return new(JsonSerializer.Deserialize<Envelope<T>>(row.Body.Span, Json)!.Value, row);
    }

    public static byte[] Encode<T>(T value) => JsonSerializer.SerializeToUtf8Bytes(new Envelope<T>(Format, value), Json);

    private sealed record Envelope<T>(int Format, T Value);
}
