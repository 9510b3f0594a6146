using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

internal sealed record GrantRequest(string Wallet, string Sku, string? TierId = null);

/// <summary>The operator lists, grants and revokes licences.</summary>
internal sealed class LicenceOpsFunctions(OperatorDoor door, LicenceBook book, LicenceTokens tokens, FileBook files, TollgateSettings settings, TimeProvider time)
{
    private const int PageSize = 200;

    [Function(nameof(OpsLicences))]
    public Task<IResult> OpsLicences([HttpTrigger(AuthorizationLevel.Anonymous, "get", "post", Route = "ops/licences")] HttpRequest request) =>
        door.ServeAsync(request, () => HttpMethods.IsPost(request.Method) ? GrantAsync(request) : ListAsync(request));

    [Function(nameof(OpsRevokeLicence))]
    public Task<IResult> OpsRevokeLicence([HttpTrigger(AuthorizationLevel.Anonymous, "delete", Route = "ops/licences/{jti}")] HttpRequest request) =>
        door.ServeAsync(request, async () => await book.RevokeAsync(request.Path.Value!.TrimEnd('/').Split('/')[^1].Trim().ToLowerInvariant()) is { } licence
            ? Answer.Json(200, Describe(licence, request))
            : Answer.Error(404, "NO_LICENCE", "No licence has this jti. GET /ops/licences lists them."));

    private static string WalletOf(string text) =>
        WalletSignatures.Normalize(text.Trim()) ?? throw new InputException("wallet", "wallet must be a Solana address in base58, or an EVM address.");

    private async Task<Answer> ListAsync(HttpRequest request)
    {
        var (wallet, after) = (request.Query["wallet"].ToString(), request.Query["after"].ToString());
        if (after.Length > 0 && !LicenceBook.IsId(after))
        {
            throw new InputException("after", "after must be the value of next on the page before.");
        }

        var all = wallet.Length > 0
            ? book.HeldAsync(WalletOf(wallet)).Where(licence => string.CompareOrdinal(licence.Id, after) > 0)
            : book.ListAsync(after.Length > 0 ? after : null, PageSize + 1);
        var page = await all.Take(PageSize + 1).ToListAsync(request.HttpContext.RequestAborted);
        return Answer.Json(200, new JsonObject
        {
            ["licences"] = new JsonArray([.. page.Take(PageSize).Select(licence => Describe(licence, request))]),
            ["next"] = page.Count > PageSize ? page[PageSize - 1].Id : null,
        });
    }

    private async Task<Answer> GrantAsync(HttpRequest request)
    {
        // A browser that knows the Basic password would add it to a form that any other site posts here.
        if (request.Bearer() is null)
        {
            return Answer.Error(403, "BEARER_REQUIRED", "To grant a licence, send the operator key as a Bearer token.");
        }

        var asked = await LicenceFunctions.ReadAsync<GrantRequest>(request);
        var (wallet, id) = (WalletOf(asked.Wallet), asked.Sku.Trim());
        var sku = (id.StartsWith(FileSkus.Prefix, StringComparison.Ordinal) && await files.FindAsync(FileSkus.Clean(id[FileSkus.Prefix.Length..])) is { } file ? FileSkus.Of(file) : settings.Licences.Find(id))
            ?? throw new InputException("sku", $"sku must be {FileSkus.Prefix}<name> of an uploaded file, or one under Tollgate__Licences.");
        var tier = asked.TierId is { } named ? sku.TierNamed(named) : sku.Tiers[0];
        var licence = new Licence(LicenceBook.IdOf(wallet, sku.Id, Guid.NewGuid().ToString()), wallet, sku.TermsOf(tier), time.GetUtcNow());
        var reply = Describe(licence, request);
        reply["jwt"] = await tokens.SignAsync(licence, settings.OriginOf(request));
        await book.AddAsync(licence);
        return Answer.Json(201, reply);
    }

    private JsonObject Describe(Licence licence, HttpRequest request)
    {
        var json = LicenceTokens.ReceiptOf(licence, settings.OriginOf(request));
        (json["wallet"], json["uses_left"]) = (licence.Holder, licence.UsesLeft);
        json["status"] = JsonSerializer.SerializeToNode(licence.StatusAt(time.GetUtcNow()), ToolJson.Options);
        return json;
    }
}
