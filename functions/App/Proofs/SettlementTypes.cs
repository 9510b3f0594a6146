using Microsoft.AspNetCore.Http;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>Reads <c>X-SETTLEMENT-TYPE</c>.</summary>
internal static class SettlementTypes
{
    public const string Header = "X-SETTLEMENT-TYPE";

    private const string Required = "required";

    public static IEnumerable<string> Offered(AnchorSettings anchoring) =>
        anchoring.Network is null ? [Statement.Private] : anchoring.IndividualGasPerDay == 0 ? [Statement.Private, Statement.Batch] : [Statement.Private, Statement.Batch, Statement.Individual];

    /// <summary>What was asked for, and what is given. OpenGradient's client asks for a batch unless told otherwise, so that alone may fall back.</summary>
    /// <exception cref="ToolException">It is unknown, or not offered.</exception>
    public static (string Asked, string Given) Choose(string? header, AnchorSettings anchoring, bool isPaid = true)
    {
        var words = (header ?? "").ToLowerInvariant().Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        var asked = words switch
        {
            [] or [Statement.Private or "settle"] or [Statement.Private or "settle", Required] => Statement.Private,
            [Statement.Batch or "settle-batch"] or [Statement.Batch or "settle-batch", Required] => Statement.Batch,
            [Statement.Individual or "settle-metadata"] or [Statement.Individual or "settle-metadata", Required] => Statement.Individual,
            _ => throw Refusal($"{Header} must be private, batch or individual.", "INVALID_INPUT"),
        };
        return asked == Statement.Private || (isPaid && Offered(anchoring).Contains(asked)) ? (asked, asked)
            : asked == Statement.Batch && words.Length == 1 ? (asked, Statement.Private)
            : throw Refusal(isPaid ? $"This seller does not anchor {asked} proofs. Set {Header} to {string.Join(" or ", Offered(anchoring))}." : $"Only a paid call is anchored. Set {Header} to private.");
    }

    /// <summary>Tells a buyer who asked what is given, on the 402 as well, so that a fallback is known before paying.</summary>
    public static async Task<IResult> WithSettlementTypeAsync(this Task<IResult> result, HttpRequest request, AnchorSettings anchoring)
    {
        var done = await result;
        try
        {
            return done is Answer { Status: 200 or 402 } answer && request.Headers[Header] is [{ } asked] ? answer.With("X-Settlement-Type", Choose(asked, anchoring).Given) : done;
        }
        catch (ToolException)
        {
            // A 402 comes before the input is judged.
            return done;
        }
    }

    public static ToolException Refusal(string message, string code = "SETTLEMENT_TYPE_UNAVAILABLE") => new(message, 400) { Code = code, Field = "settlement_type" };
}
