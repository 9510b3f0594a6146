using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Tollgate.Gate;

/// <summary>Input errors as a list that a program can act on, for a caller who accepts that.</summary>
internal static class AgenticErrors
{
    public const string MediaType = "application/vnd.agentic+json";

    public static bool AreWanted(HttpRequest request) => request.Headers.Accept.ToString().Contains(MediaType, StringComparison.OrdinalIgnoreCase);

    public static Answer Of(InputException error, ToolShape shape, CallForm form = default)
    {
        var (schema, example) = (shape.InputSchema, shape.Example);
        return Answer.Json(error.Status, new JsonArray([.. error.Others.Prepend(error).Select(problem => new JsonObject
        {
            ["error"] = true,
            ["field"] = problem.Field,
            ["message"] = problem.Message,
            ["correction_hint"] = Hint(problem, schema),
            ["suggested_fix"] = problem.Field is not { } field || (form.Enveloped && field == CallForm.EnvelopeField && SchemaExample.At(schema, field) is null)
                ? form.Example(shape.Example)
                : new JsonObject { [field] = problem.Suggestion ?? example[field]?.DeepClone() ?? SchemaExample.Of(SchemaExample.At(schema, field)) },
        })]));
    }

    // Our own messages give the cause and then the fix. A validation attribute's often gives only the rule.
    private static string Hint(InputException problem, JsonObject schema) =>
        problem.Message.IndexOf(". ", StringComparison.Ordinal) is > 0 and var end ? problem.Message[(end + 2)..]
        : problem.Field is { } field && SchemaExample.At(schema, field) is { } expected ? $"Send {field} as a value that fits {expected.ToJsonString(ToolJson.Options)}."
        : "Send an input like suggested_fix.";
}
