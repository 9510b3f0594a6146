using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>The two questions that x402's discovery API asks of a facilitator, and their answers.</summary>
internal sealed class ResourceQuery
{
    private const int MaxLimit = 100;
    private const int MaxQueryLength = 200;

    private readonly IQueryCollection _query;
    private readonly Address? _payTo;
    private readonly Network? _network;
    private readonly int _limit;
    private readonly int _offset;
    private readonly string[]? _words;

    /// <exception cref="InputException">A parameter cannot be read.</exception>
    public ResourceQuery(IQueryCollection query, bool search)
    {
        _query = query;
        (_payTo, _network) = (Address.OfSolana(Text("payTo")) ?? Value<Address>("payTo"), Network.OfAny(Text("network")) ?? Value<Network>("network"));
        (_limit, _offset) = (Math.Clamp(Whole("limit") ?? MaxLimit, 1, MaxLimit), Whole(search ? "cursor" : "offset") ?? 0);
        _words = !search ? null
            : Text("query") is { Length: <= MaxQueryLength } text ? Words(text)
            : throw new InputException("query", $"query must be 1 to {MaxQueryLength} characters. Say what you look for, as in ?query=scan.");
    }

    public JsonObject Answer(IEnumerable<SoldResource> resources)
    {
        var found = resources.Where(Fits).Select(sold => (Sold: sold, Score: Score(sold))).Where(match => match.Score > 0).OrderByDescending(match => match.Score).ToList();
        var page = new JsonArray([.. found.Skip(_offset).Take(_limit).Select(match => ToJson(match.Sold))]);
        if (_words is null)
        {
            return new() { ["x402Version"] = 2, ["items"] = page, ["pagination"] = new JsonObject { ["limit"] = _limit, ["offset"] = _offset, ["total"] = found.Count } };
        }

        var next = _offset + page.Count < found.Count ? (_offset + page.Count).ToString(CultureInfo.InvariantCulture) : null;
        return new() { ["x402Version"] = 2, ["resources"] = page, ["partialResults"] = next is not null, ["pagination"] = new JsonObject { ["limit"] = page.Count, ["cursor"] = next } };
    }

    private static JsonObject ToJson(SoldResource sold) => new()
    {
        ["resource"] = sold.Id.Url,
        ["type"] = sold.Id.Type,
        ["x402Version"] = sold.Version,
        ["accepts"] = new JsonArray([.. sold.Offers.Select(offer =>
        {
            var entry = offer.ToJson(sold.Version);
            if (sold.Version == 1)
            {
                (entry["resource"], entry["description"], entry["mimeType"]) = (sold.Id.Url, sold.Description ?? "", sold.MimeType ?? "");
            }

            return entry;
        })]),
        ["lastUpdated"] = sold.At.UtcDateTime.ToString("yyyy-MM-ddTHH:mm:ssZ", CultureInfo.InvariantCulture),
        ["description"] = sold.Description ?? "",
        ["mimeType"] = sold.MimeType ?? "",
        ["extensions"] = new JsonObject { [Advert.Extension] = JsonObject.Create(sold.Bazaar) },
    };

    private static string[] Words(string text) =>
        [.. string.Concat(text.Select(c => char.IsLetterOrDigit(c) ? c : ' ')).Split(' ', StringSplitOptions.RemoveEmptyEntries).Distinct(StringComparer.OrdinalIgnoreCase)];

    /// <summary>The letters of the query that are found, so that "credentials" counts for more than "for".</summary>
    private int Score(SoldResource sold)
    {
        var text = $"{sold.Id.Url} {sold.Id.Operation} {sold.Description}";
        return _words?.Where(word => (word.Length > 2 || _words.All(other => other.Length <= 2)) && text.Contains(word, StringComparison.OrdinalIgnoreCase)).Sum(word => word.Length) ?? 1;
    }

    private bool Fits(SoldResource sold) =>
        Allows("type", sold.Id.Type) && Allows("extensions", Advert.Extension)
        && sold.Offers.Any(offer => Allows("scheme", offer.Method.Scheme()) && (_payTo ?? offer.PayTo) == offer.PayTo && (_network ?? offer.Network) == offer.Network);

    private bool Allows(string name, string value) => Text(name)?.Equals(value, StringComparison.OrdinalIgnoreCase) ?? true;

    private string? Text(string name) => _query[name].ToString().Trim() is { Length: > 0 } text ? text : null;

    private int? Whole(string name) => Text(name) is not { } text ? null
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var value) ? value
        : throw new InputException(name, $"{name} must be a whole number, such as 20.");

    private T? Value<T>(string name)
        where T : struct, ITextValue<T> =>
        Text(name) is not { } text ? null : T.TryParse(text, out var value) ? value : throw new InputException(name, $"{name} must be {T.Expected}.");
}
