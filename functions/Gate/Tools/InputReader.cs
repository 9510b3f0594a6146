using System.Collections;
using System.Collections.Concurrent;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Tollgate.Gate;

/// <summary>An input that cannot be used. The message names the field and the fix, and never repeats a value.</summary>
internal sealed class InputException(string? field, string message, int status = 400) : Exception(message)
{
    public const int MaxListed = 20;

    public string? Field { get; } = field;

    public int Status { get; } = status;

    public string? Code { get; init; }

    /// <summary>A value for the field that would pass.</summary>
    public string? Suggestion { get; private init; }

    /// <summary>The JSON that was refused, where it was read whole. Never log it.</summary>
    public ReadOnlyMemory<byte> Input { get; private set; }

    /// <summary>What else is wrong with the same input.</summary>
    public IReadOnlyList<InputException> Others { get; private init; } = [];

    /// <summary>The first of the problems, holding the others. Null when there is none.</summary>
    public static InputException? Gather(IEnumerable<InputException> problems) =>
        problems.Take(MaxListed).ToList() is [var first, .. var others] ? new(first.Field, first.Message, first.Status) { Others = others } : null;

    public static InputException Of(ToolException error) =>
        new(error.Field, error.Message, error.Status) { Code = error.Code, Suggestion = error.Suggestion, Others = [.. error.Others.Select(Of)] };

    public InputException About(ReadOnlySpan<byte> json)
    {
        Input = json.ToArray();
        return this;
    }
}

/// <summary>Turns JSON into a tool's input, and checks it against the input type's own declaration.</summary>
internal static class InputReader
{
    private static readonly ConcurrentDictionary<JsonPropertyInfo, ValidationAttribute[]> Rules = new();

    /// <exception cref="InputException">The JSON is malformed or does not fit the type. An empty body counts as <c>{}</c>.</exception>
    public static object Read(ReadOnlySpan<byte> json, Type type)
    {
        json = IsBlank(json) ? "{}"u8 : json;
        var info = ToolJson.Options.GetTypeInfo(type);
        object input;
        try
        {
            if (type.IsSubclassOf(typeof(ToolInput)))
            {
                ToolInput.CheckSize(json);
            }

            input = JsonSerializer.Deserialize(json, info) ?? throw new JsonException();
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            // The serializer's own messages speak of .NET types, so the cause is looked for again.
            throw InputDiagnosis.Explain(json, info).About(json);
        }

        (input as ToolInput)?.Keep(json);
        return InputException.Gather(Validate(input, info, "", depth: 0, [])) is { } invalid ? throw invalid.About(json) : input;
    }

    public static bool IsBlank(ReadOnlySpan<byte> json) => json.Trim(" \t\r\n"u8).IsEmpty;

    private static List<InputException> Validate(object? value, JsonTypeInfo info, string path, int depth, List<InputException> found)
    {
        if (value is null || depth > ToolJson.MaxDepth || found.Count >= InputException.MaxListed)
        {
            return found;
        }

        var before = found.Count;
        if (info is { Kind: JsonTypeInfoKind.Enumerable, ElementType: { } element } && value is IEnumerable items)
        {
            foreach (var (index, item) in items.Cast<object?>().Index())
            {
                Validate(item, ToolJson.Options.GetTypeInfo(element), $"{path}[{index}]", depth + 1, found);
            }
        }

        foreach (var property in info.Properties.Where(property => property.Get is not null))
        {
            var (field, member) = (InputDiagnosis.Join(path, property.Name), property.Get!(value));
            if (Rules.GetOrAdd(property, RulesOf).Select(rule => rule.GetValidationResult(member, new ValidationContext(value, field, null, null))).FirstOrDefault(IsFailure) is { } failure)
            {
                found.Add(new(field, failure.ErrorMessage ?? $"{field} is not valid."));
            }
            else
            {
                Validate(member, ToolJson.Options.GetTypeInfo(property.PropertyType), field, depth + 1, found);
            }
        }

        // An object's own check may rely on its fields having passed theirs.
        if (found.Count == before && value is IValidatableObject whole)
        {
            found.AddRange(whole.Validate(new ValidationContext(value)).Where(IsFailure).Take(InputException.MaxListed).Select(broken => new InputException(
                broken.MemberNames.Select(name => InputDiagnosis.Join(path, JsonNamingPolicy.SnakeCaseLower.ConvertName(name))).FirstOrDefault(),
                broken.ErrorMessage ?? "The input is not valid.")));
        }

        return found;
    }

    private static bool IsFailure(ValidationResult? result) => result is not null;

    // On a positional record, attributes land on the constructor's parameter.
    private static ValidationAttribute[] RulesOf(JsonPropertyInfo property) =>
        [.. new[] { property.AttributeProvider, property.AssociatedParameter?.AttributeProvider }
            .SelectMany(provider => provider?.GetCustomAttributes(typeof(ValidationAttribute), inherit: true) ?? []).Cast<ValidationAttribute>()];
}
