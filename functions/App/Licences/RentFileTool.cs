using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Net.Http.Headers;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

internal sealed record RentFileRequest(
    [Description("The file's name, as GET /v1/files lists it.")][MaxLength(2 * FileSkus.MaxNameLength)] string Name,
    [Description("How long to rent it: 1d, 3d, 7d or 30d.")][MaxLength(24)] string? TierId = null);

/// <summary>How a file is sold.</summary>
internal static class FileSkus
{
    public const string Prefix = "file:";
    public const int MaxNameLength = 120;

    private static readonly int[] Days = [1, 3, 7, 30];

    /// <summary>A name in its one spelling, since macOS writes accents apart from their letters.</summary>
    public static string Clean(string name) => name.Trim().Normalize();

    public static Sku Of(RentalFile file) => Of(file.Name, file.PricePerDay, file.Modes);

    public static Sku Of(string name, decimal perDay, IReadOnlyList<string> modes) =>
        new(Prefix + name, modes, [.. Days.Select(days => new Tier($"{days}d", days == 1 ? "1 day" : $"{days} days", days * perDay, days * Sku.Day))]);
}

/// <summary>Downloads an uploaded file, for whoever rents it. Tools are made before the ledger is opened, so it finds its book at each call.</summary>
internal sealed class RentFileTool(ToolSettings settings, IServiceProvider services) : Tool<RentFileRequest, ToolReply<byte[]>>
{
    public const string ToolName = "rent_file";

    private const string Unknown = "No file has this name. GET /v1/files lists them.";

    private readonly decimal? _perDay = settings.Number(LicenceSettings.FilePrice);

    public override string Name => ToolName;

    public override string Description =>
        "Rents a file by the day and downloads it. GET /v1/files lists the files and their prices, for free. The licence that comes with it allows more downloads until it ends.";

    public override decimal Price => _perDay ?? 0;

    public override bool IsAvailable => _perDay is not null;

    public override Access Access { get; } = new FileAccess();

    public override int MaxBodyBytes => 4096;

    public override RentFileRequest Example => new("poster.svg", "1d");

    public override async Task<ToolReply<byte[]>> RunAsync(RentFileRequest input, CancellationToken cancellationToken)
    {
        var name = FileSkus.Clean(input.Name);
        var content = await services.GetRequiredService<FileBook>().ReadAsync(name, cancellationToken) ?? throw new ToolException(Unknown, 404);
        var disposition = new ContentDispositionHeaderValue("attachment");
        disposition.SetHttpFileName(name);

        // Whatever the bytes are, a browser must not run them on the origin that also serves /ops.
        return new(content, "application/octet-stream")
        {
            Headers = { [HeaderNames.ContentDisposition] = disposition.ToString(), [HeaderNames.ContentSecurityPolicy] = "default-src 'none'; sandbox" },
        };
    }

    private sealed class FileAccess : LicenceAccess
    {
        internal override string Description => "a rental of the file";

        protected override async ValueTask<(Sku Sku, string? Tier)> WantedAsync(Visit visit)
        {
            RentFileRequest input;
            try
            {
                input = (RentFileRequest)await visit.InputAsync();
            }
            catch (InputException) when (visit.Listing.BaseQuote.Price > 0)
            {
                // Crawlers probe with empty bodies, and get the usual price. Paying it ends at validation, for nothing.
                return (FileSkus.Of("*", visit.Listing.BaseQuote.Price, [Sku.KnownModes[0]]), null);
            }

            var file = await visit.Get<FileBook>().FindAsync(FileSkus.Clean(input.Name)) ?? throw new InputException("name", Unknown, 404);
            return (FileSkus.Of(file), string.IsNullOrWhiteSpace(input.TierId) ? null : input.TierId);
        }
    }
}
