using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>Buyers search the profiles, and the operator imports and removes them.</summary>
internal sealed class LeadFunctions(PaymentGate gate, OperatorDoor door, LeadDesk desk)
{
    private static readonly string[] ImportOptions = ["mode", "encoding", "decimal"];

    [Function(nameof(SearchLeads))]
    public Task<IResult> SearchLeads([HttpTrigger(AuthorizationLevel.Anonymous, "get", "post", "options", Route = "v1/search")] HttpRequest request) =>
        gate.HandleAsync<SearchLeadsTool>(request);

    [Function(nameof(OpsLeads))]
    public Task<IResult> OpsLeads([HttpTrigger(AuthorizationLevel.Anonymous, "get", "post", "delete", Route = "ops/leads")] HttpRequest request) =>
        ServeAsync(request, async aborted => HttpMethods.IsPost(request.Method) ? await ImportAsync(request, aborted)
            : HttpMethods.IsDelete(request.Method) ? await desk.RemoveAsync(request.Query["username"].Concat(request.Query["email"]).OfType<string>(), aborted)
            : await desk.StatusAsync(aborted));

    private async Task<object> ImportAsync(HttpRequest request, CancellationToken aborted)
    {
        // A mistyped mode=add would otherwise replace everything.
        if (request.Query.Keys.Except(ImportOptions, StringComparer.OrdinalIgnoreCase).Any() || request.Query["mode"].ToString().ToLowerInvariant() is not ("" or "replace" or "add"))
        {
            throw new InputException("mode", "The options are mode (replace or add), encoding and decimal.");
        }

        // A page elsewhere can make a browser post a form, with the password that it remembers.
        if (request.Headers["Sec-Fetch-Site"] is ["cross-site" or "same-site"])
        {
            throw new InputException(null, "Another site's page may not import profiles.", 403);
        }

        if (request.ContentType?.StartsWith("multipart/form-data", StringComparison.OrdinalIgnoreCase) == true)
        {
            throw new InputException(null, "Send the file itself as the body, as curl --data-binary @FILE does, and not a form.", 415);
        }

        if (request.ContentLength > ToolRules.MaxBodyBytes)
        {
            throw new InputException(null, "A body holds at most 30 MB. Send the file gzipped, or use `tollgate leads import`.", 413);
        }

        using var file = new MemoryStream(await RequestBody.ReadAsync(request, ToolRules.MaxBodyBytes));
        var options = new LeadFileOptions(Given("encoding") ?? request.GetTypedHeaders().ContentType?.Charset.Value?.Trim('"'), Given("decimal"));
        return await desk.ImportAsync(file, options, add: Given("mode")?.ToLowerInvariant() == "add", aborted);

        string? Given(string name) => request.Query[name].ToString() is { Length: > 0 } value ? value : null;
    }

    private Task<IResult> ServeAsync(HttpRequest request, Func<CancellationToken, Task<object>> work) =>
        door.ServeAsync(request, async () => new Answer(200, ToolJson.ContentType, JsonSerializer.SerializeToUtf8Bytes(await work(request.HttpContext.RequestAborted), ToolJson.Options)));
}
