using System.Text.Json;
using Tollgate.Ledger;

namespace Tollgate.Gate;

internal sealed class DemoAccess(int calls, TimeSpan per) : Access
{
    private const string Field = "demo";

    private static readonly Admission Missing =
        new Admission.Missing(Answer.Error(403, "DEMO_REQUIRED", $"This tool is offered as a demo. Add {Field}=true to the query."));

    internal override string Description => $"a free demo ({Field}=true, {Allowance})";

    internal override bool Spends => true;

    private string Allowance => $"{calls} {(calls == 1 ? "call" : "calls")} " + per.TotalSeconds switch
    {
        60 => "a minute",
        3600 => "an hour",
        86400 => "a day",
        var seconds => FormattableString.Invariant($"in {seconds:0} seconds"),
    };

    internal override async ValueTask<Admission> AdmitAsync(Visit visit) =>
        visit.Request.Query[Field].Any(IsYes) || await IsInInputAsync(visit) ? new Admission.Admitted(RunAsync) : Missing;

    internal override IEnumerable<string> Check(TollgateSettings settings) => per < TimeSpan.FromSeconds(1) || per > TimeSpan.FromDays(31)
        ? ["has an Access.Demo whose window is too short or too long. Give it a second to 31 days."]
        : Trials.Check(nameof(Demo), calls);

    private static bool IsYes(string? text) => text?.Trim().ToLowerInvariant() is "true" or "1" or "yes" or "on";

    private static async Task<bool> IsInInputAsync(Visit visit)
    {
        if (ToolJson.Options.GetTypeInfo(visit.Tool.InputType).Properties.FirstOrDefault(property => property.Name == Field)?.Get is not { } read)
        {
            return false;
        }

        try
        {
            return read(await visit.InputAsync()) is true;
        }
        catch (InputException error)
        {
            // Whoever asked for a demo should hear what is wrong with the input, and not a price.
            return IsIn(error.Input);
        }
    }

    private static bool IsIn(ReadOnlyMemory<byte> json)
    {
        try
        {
            return JsonElement.Parse(json.Span, ToolJson.Syntax).EnumerateObject()
                .Any(member => member.Name.Equals(Field, StringComparison.OrdinalIgnoreCase) && IsYes(member.Value.ToString()));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return false;
        }
    }

    private Task<Answer> RunAsync(Visit visit, object input)
    {
        var caller = Caller.Of(visit.Request, visit.Get<TollgateSettings>().ClientAddressHeader);
        var quota = new Quota($"demo {visit.Tool.Name} {caller.Address}", calls, per);
        return visit.Get<Trials>().RunAsync(visit, input, quota, $"The demo allows each address {Allowance}. Call without {Field}=true, or wait.");
    }
}
