using System.Globalization;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>Files for rent: the operator uploads and deletes them, and buyers list and download them.</summary>
internal sealed class FileFunctions(
    PaymentGate gate, Front front, OperatorDoor door, Catalog catalog, FileBook files, RentalOffers offers, TollgateSettings settings, TimeProvider time)
{
    private const int MaxDescriptionLength = 300;

    [Function(nameof(ListFiles))]
    public Task<IResult> ListFiles([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "v1/files")] HttpRequest request) =>
        front.ServeAsync(request, async () =>
        {
            try
            {
                return catalog.Find(RentFileTool.ToolName) is null ? Answer.Error(404, "NOT_CONFIGURED", "No files are offered here.") : await ListAsync(request);
            }
            catch (LedgerUnavailableException)
            {
                return LicenceServices.Unavailable;
            }
        });

    [Function(nameof(RentFile))]
    public Task<IResult> RentFile([HttpTrigger(AuthorizationLevel.Anonymous, "get", "post", "options", Route = "v1/files/download")] HttpRequest request) =>
        gate.HandleAsync<RentFileTool>(request);

    [Function(nameof(OpsFiles))]
    public Task<IResult> OpsFiles([HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "ops/files")] HttpRequest request) =>
        door.ServeAsync(request, () => ListAsync(request));

    [Function(nameof(OpsFile))]
    public Task<IResult> OpsFile([HttpTrigger(AuthorizationLevel.Anonymous, "put", "delete", Route = "ops/files/{name}")] HttpRequest request) =>
        door.ServeAsync(request, async () => HttpMethods.IsPut(request.Method) ? await UploadAsync(request)
            : await files.RemoveAsync(NameOf(request)) ? new Answer(204, null, default)
            : Answer.Error(404, "NO_SUCH_FILE", "No file has this name. GET /ops/files lists them."));

    private static string NameOf(HttpRequest request)
    {
        // The server leaves a slash encoded. Direction marks could disguise an extension.
        var name = FileSkus.Clean(request.Path.Value!.TrimEnd('/').Split('/')[^1].Replace("%2F", "/", StringComparison.OrdinalIgnoreCase));
        return name.Length is > 0 and <= FileSkus.MaxNameLength && !name.Any(c => char.IsControl(c) || c is '/' or '\\' or '*' or (>= '\u202A' and <= '\u202E') or (>= '\u2066' and <= '\u2069'))
            ? name
            : throw new InputException("name", $"A file's name is 1 to {FileSkus.MaxNameLength} characters, without slashes, * or control characters.");
    }

    private async Task<Answer> UploadAsync(HttpRequest request)
    {
        if (catalog.Find(RentFileTool.ToolName) is not { } listing)
        {
            return Answer.Error(409, "NOT_CONFIGURED", "Set Tollgate__Files__PricePerDay to rent out files.");
        }

        var (name, price, description) = (NameOf(request), PriceOf(request, listing.BaseQuote.Price), request.Query["description"].ToString().Trim());
        var modes = Sku.ReadModes(request.Query["modes"].ToString().Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
            ?? throw new InputException("modes", $"modes must be some of {string.Join(", ", Sku.KnownModes)}.");
        if (description.Length > MaxDescriptionLength)
        {
            throw new InputException("description", $"description must be at most {MaxDescriptionLength} characters.");
        }

        if (request.ContentType?.StartsWith("multipart/form-data", StringComparison.OrdinalIgnoreCase) == true)
        {
            throw new InputException(null, "Send the file itself as the body, as curl -T does, and not a form.", 415);
        }

        var content = await RequestBody.ReadAsync(request, ToolRunner.MaxResultBytes);
        if (content.Length == 0)
        {
            throw new InputException(null, "The body is empty. Send the file as the body, as curl -T does.");
        }

        var isNew = await files.FindAsync(name) is null;
        if (isNew && (await files.ListAsync()).Count >= FileBook.MaxFiles)
        {
            return Answer.Error(409, "TOO_MANY_FILES", $"The shop holds at most {FileBook.MaxFiles} files. Delete one first.");
        }

        var file = new RentalFile(
            name, description.Length > 0 ? description : null, price, modes, content.Length, Convert.ToHexStringLower(SHA256.HashData(content)), time.GetUtcNow(), FileBook.NewBlobName());
        await files.PutAsync(file, content);
        return Answer.Json(isNew ? 201 : 200, Describe(file, request));
    }

    private decimal PriceOf(HttpRequest request, decimal usual)
    {
        var text = request.Query["price"].ToString().Trim().TrimStart('$');
        var price = text.Length == 0 ? usual : decimal.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var given) ? given : 0;
        return LicenceSettings.CheckPrice(price, settings.Facilitator.Networks) is { } problem ? throw new InputException("price", $"price {problem}") : price;
    }

    private async Task<Answer> ListAsync(HttpRequest request) =>
        Answer.Json(200, new JsonObject { ["files"] = new JsonArray([.. (await files.ListAsync()).Select(file => Describe(file, request))]) });

    private JsonObject Describe(RentalFile file, HttpRequest request) => new()
    {
        ["name"] = file.Name,
        ["description"] = file.Description,
        ["bytes"] = file.Bytes,
        ["sha256"] = file.Sha256,
        ["uploaded_at"] = LicenceTokens.Iso(file.UploadedAt),
        ["sku"] = FileSkus.Prefix + file.Name,
        ["url"] = $"{settings.OriginOf(request)}/v1/files/download?name={Uri.EscapeDataString(file.Name)}",
        ["usage"] = offers.UsageOf(FileSkus.Of(file)),
    };
}
