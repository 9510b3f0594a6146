using System.Text.Encodings.Web;
using System.Text.Json;

namespace Tollgate.Tools;

/// <summary>Reads JSON whose shape is another party's to choose. What is absent or of another kind reads as nothing.</summary>
internal static class LooseJson
{
    /// <summary>For JSON that is never part of a page.</summary>
    public static JsonSerializerOptions Unescaped { get; } = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static string Compact(JsonElement json) => JsonSerializer.Serialize(json, Unescaped);

    public static JsonElement Field(this JsonElement json, string name) => json.ValueKind == JsonValueKind.Object && json.TryGetProperty(name, out var value) ? value : default;

    public static IEnumerable<JsonElement> Items(this JsonElement json) => json.ValueKind == JsonValueKind.Array ? json.EnumerateArray() : [];

    public static string? Text(this JsonElement json) => json.ValueKind == JsonValueKind.String ? json.GetString() : null;

    /// <summary>A whole number that is not negative.</summary>
    public static int? Count(this JsonElement json) => json.ValueKind == JsonValueKind.Number && json.TryGetInt32(out var count) && count >= 0 ? count : null;

    /// <summary>Not absent, null, false or an empty list.</summary>
    public static bool IsSet(this JsonElement json) =>
        json.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null or JsonValueKind.False) && (json.ValueKind != JsonValueKind.Array || json.GetArrayLength() > 0);
}
