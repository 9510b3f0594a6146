using System.Text.Json;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>What the facilitator has settled for lately: our own tools, known from the receipts' totals, and other sellers' resources.</summary>
internal sealed class ResourceDirectory(
    ResourceBook book, Rollup rollup, Bookkeeper bookkeeper, FacilitatorService facilitator, Catalog catalog, ToolRoutes routes, TimeProvider time)
{
    // A reading is shared for this many times as long as it took, so callers cannot keep the ledger busy.
    private const int Rest = 10;

    private static readonly TimeSpan MaxAge = TimeSpan.FromSeconds(30);

    private readonly Lock _lock = new();
    private Task<Reading>? _latest;

    /// <summary>Our own first, then by URL, so that pages keep their order while sales go on.</summary>
    public async Task<List<SoldResource>> ListAsync(string origin)
    {
        var reading = await LatestAsync();
        var others = reading.Others.Where(sold => !sold.Id.Url.StartsWith(origin + "/", StringComparison.OrdinalIgnoreCase));
        var ours = from listing in catalog.Available
                   where listing.IsPaid && reading.LastSold.ContainsKey(listing.Tool.Name)
                   select Describe(listing, origin) with { At = DayTotals.StartOf(reading.LastSold[listing.Tool.Name]) };
        return [.. ours, .. others];
    }

    private SoldResource Describe(Listing listing, string origin)
    {
        var (route, quote) = (routes.Of(listing)[0], listing.BaseQuote);
        var bazaar = JsonSerializer.SerializeToElement(quote.Bazaar.Within(Advert.MaxExtensionBytes, route.Form));
        return new SoldResource(new ResourceId(origin + route.Path, "http", route.Method, quote.Offers[0].PayTo), 2, quote.Accepts, listing.Tool.Description, Quote.MimeType, bazaar);
    }

    private Task<Reading> LatestAsync()
    {
        lock (_lock)
        {
            if (_latest is null || (_latest.IsCompleted && !(_latest.IsCompletedSuccessfully && time.GetElapsedTime(_latest.Result.EndedAt) < _latest.Result.Lifetime)))
            {
                _latest = ReadAsync();
            }

            return _latest;
        }
    }

    private async Task<Reading> ReadAsync()
    {
        await catalog.RefreshAsync();
        var (startedAt, now) = (time.GetTimestamp(), time.GetUtcNow());
        var others = await book.ListAsync(now);
        var totals = await rollup.SumAsync(DayTotals.DayOf(now - ResourceBook.Lifetime), bookkeeper.IsOurs, CancellationToken.None);
        var sales = from day in totals.Days
                    from line in day
                    where line.Tool is not null && facilitator.Supported.Select(rail => rail.Network).Any(network => network.Token.Network == line.Network)
                    group day.Key by line.Tool!;
        var rest = time.GetElapsedTime(startedAt) * Rest;
        return new Reading(
            [.. others.OrderBy(sold => $"{sold.Id.Url} {sold.Id.Operation} {sold.Id.PayTo}", StringComparer.Ordinal)],
            sales.ToDictionary(tool => tool.Key, tool => tool.Max()), time.GetTimestamp(), rest < MaxAge ? rest : MaxAge);
    }

    private sealed record Reading(List<SoldResource> Others, Dictionary<string, DateOnly> LastSold, long EndedAt, TimeSpan Lifetime);
}
