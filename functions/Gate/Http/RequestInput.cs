using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;

namespace Tollgate.Gate;

/// <summary>Reads a tool's input from a request: from its body, and for fields that the body lacks, from its query.</summary>
internal static class RequestInput
{
    /// <exception cref="InputException">It does not fit the tool's input.</exception>
    public static async Task<object> ReadAsync(HttpRequest request, Tool tool)
    {
        var body = await RequestBody.ReadTextAsync(request, tool.MaxBodyBytes);
        var query = request.QueryString.HasValue ? FieldsOf(request.Query, tool.InputType) : [];
        return InputReader.Read(query.Count == 0 ? body : Merge(body, query), tool.InputType);
    }

    // Forms send their empty boxes too.
    private static List<(string Name, JsonNode? Value)> FieldsOf(IQueryCollection query, Type type) =>
    [
        .. from property in ToolJson.Options.GetTypeInfo(type).Properties
           let values = new StringValues([.. query[property.Name].Concat(query[$"{property.Name}[]"]).Where(value => !string.IsNullOrWhiteSpace(value))])
           where values.Count > 0
           select (property.Name, ValueOf(property.Name, values, ToolJson.Options.GetTypeInfo(property.PropertyType))),
    ];

    private static JsonNode? ValueOf(string name, StringValues values, JsonTypeInfo info) => (info.Kind, values.ToArray()) switch
    {
        (not JsonTypeInfoKind.None, [['[' or '{', ..] json]) => Parse(name, json),
        (JsonTypeInfoKind.Enumerable, _) => new JsonArray([.. values.SelectMany(value => value!.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
            .Select(item => ValueOf(name, item, ToolJson.Options.GetTypeInfo(info.ElementType!)))]),
        (_, [{ } text]) when (Nullable.GetUnderlyingType(info.Type) ?? info.Type) == typeof(bool) => text.Trim().ToLowerInvariant() switch
        {
            "true" or "1" or "yes" or "on" => true,
            "false" or "0" or "no" or "off" => false,
            _ => (JsonNode)text,
        },
        (_, [{ } text]) => info.Type == typeof(string) ? text : text.Trim(),
        _ => throw new InputException(name, $"{name} is given more than once. Keep one."),
    };

    private static JsonNode? Parse(string name, string json)
    {
        try
        {
            return JsonNode.Parse(json, documentOptions: ToolJson.Syntax);
        }
        catch (JsonException)
        {
            throw new InputException(name, $"{name} is not valid JSON. Correct it, or send the input as a POST's body.");
        }
    }

    private static byte[] Merge(byte[] body, List<(string Name, JsonNode? Value)> query)
    {
        try
        {
            if ((InputReader.IsBlank(body) ? new JsonObject() : JsonNode.Parse(body, new() { PropertyNameCaseInsensitive = true }, ToolJson.Syntax)) is not JsonObject input)
            {
                return body;
            }

            query.ForEach(field => input.TryAdd(field.Name, field.Value));
            return JsonSerializer.SerializeToUtf8Bytes(input, ToolJson.Options);
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            // The reader says what is wrong with it.
            return body;
        }
    }
}
