using Tollgate.Facilitator;

namespace Tollgate.Gate;

/// <summary>A call to a tool: (1) admit the caller or quote, (2) validate, and then on to whatever pays for it.</summary>
internal sealed class ToolEndpoint(ToolRunner runner, IServiceProvider services)
{
    /// <summary>The answer has HTTP's shape, which another transport translates.</summary>
    public async Task<Answer> CallAsync(Listing listing, Invocation call)
    {
        using var step = Telemetry.Begin("call");
        Answer answer;
        try
        {
            answer = await AnswerAsync(new Visit(listing, call, services));
            answer = call.CanStream ? answer : await answer.CollectAsync(call.Buyer);
        }
        catch (InputException error)
        {
            answer = listing.Tool.ListsInputErrors || AgenticErrors.AreWanted(call.Request) ? AgenticErrors.Of(error, listing.Shape, CallForm.Of(call)) : Answer.Of(error);
        }
        catch (Exception error) when (error is Ledger.LedgerUnavailableException or ChainUnavailableException)
        {
            step.Fail(error.GetType().Name);
            answer = CallAnswers.Unavailable;
        }

        step.Tag("tollgate.tool", listing.Tool.Name);
        step.Tag("tollgate.status", answer.Status);
        Telemetry.Calls.Add(1, new("tool", listing.Tool.Name), new("status", answer.Status));
        return answer;
    }

    /// <summary>Runs a call that no money pays for.</summary>
    public async Task<Answer> RunFreeAsync(Visit visit, object input, ToolCall call)
    {
        try
        {
            return Answer.Of(await runner.RunAsync(visit.Tool, input, call, visit.Tool.Timeout, visit.Buyer));
        }
        catch (ToolException error)
        {
            return CallAnswers.ToolFailed(error, "");
        }
    }

    private async Task<Answer> AnswerAsync(Visit visit)
    {
        await (visit.Tool.IsAvailable ? Task.CompletedTask : visit.Tool.RefreshAsync(visit.Buyer));
        if (!visit.Tool.IsAvailable)
        {
            return Answer.Error(404, "NOT_CONFIGURED", $"{visit.Tool.Name} is not offered here.");
        }

        // Step 1 comes before validation, since crawlers probe with empty bodies.
        return await visit.Listing.Access.AdmitAsync(visit) switch
        {
            Admission.Admitted admitted => await RunAsync(visit, admitted),
            Admission.Missing missing => missing.Ask,
            Admission.Denied denied => denied.Answer,
            var refused => ((Admission.Refused)refused).Answer,
        };
    }

    private async Task<Answer> RunAsync(Visit visit, Admission.Admitted admitted)
    {
        var input = await visit.InputAsync();
        var answer = (admitted.Before is null ? null : await admitted.Before())
            ?? await (admitted.Run?.Invoke(visit, input) ?? RunFreeAsync(visit, input, visit.NewCall(0)));
        await (visit.EndSignIn?.Invoke(answer) ?? Task.CompletedTask);
        return answer;
    }
}
