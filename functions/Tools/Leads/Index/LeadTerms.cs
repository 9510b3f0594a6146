namespace Tollgate.Tools;

/// <summary>
/// What a profile is indexed under, and the FTS5 expressions that find it. Filters and names are terms too, set apart by a sign
/// that folding never lets through. Nor does it let a quotation mark through, so a buyer's words stay words.
/// </summary>
internal static class LeadTerms
{
    private const int MinPrefixLength = 4;

    // Keeps a phrase from running on into the next field.
    private const string Gap = "¦";

    public static string Of(Lead lead)
    {
        var (username, name) = (Folding.Words(lead.Username), Folding.Words(lead.FullName));
        return string.Join(' ', [
            .. username, Gap, .. name, Gap, .. Folding.Words(lead.Category), Gap, .. Folding.Words(lead.Bio),
            Exact("¤u", string.Concat(username)), .. username.Union(name).Select(word => Exact("§", word)),
            .. Filters(lead.Country, lead.City, lead.Category, lead.Gender, lead.PublicEmail is not null)]);
    }

    /// <summary>
    /// Expressions from the most relevant to the least: the username itself, all words in the name, the words as a phrase,
    /// all words anywhere, and the start of a name. A single null stands for everyone.
    /// </summary>
    public static IReadOnlyList<string?> Tiers(LeadQuery query)
    {
        var words = Folding.Words(query.Query);
        var filters = Filters(query.Country, query.City, query.Category, query.Gender, query.HasEmail == true).ToList();
        if (words.Count == 0)
        {
            // A query of signs alone matches nobody, and must not be sold as a search for everybody.
            return !string.IsNullOrWhiteSpace(query.Query) ? [] : [filters.Count == 0 ? null : All(filters)];
        }

        // "Women's fitness" must find "fitness for women", and "food and travel" must find "Food & Travel".
        var needed = words.FindAll(word => word is not ("s" or "and")) is { Count: > 0 } rest ? rest : words;
        List<string> tiers = [All([Exact("¤u", string.Concat(words))]), All(words.Select(word => Exact("§", word))), All([string.Join(' ', words)]), All(needed)];
        if (words is [{ Length: >= MinPrefixLength } only] && !only.Contains(' '))
        {
            tiers.Add($"\"§{only}\"*");
        }

        return [.. tiers.Distinct().Select(tier => $"{tier} {All(filters)}")];
    }

    private static IEnumerable<string> Filters(string? country, string? city, string? category, string? gender, bool hasEmail) =>
        new[]
        {
            string.IsNullOrWhiteSpace(country) ? null : Exact("¤c", Folding.Key(Aliases.Country(country) ?? country)),
            string.IsNullOrWhiteSpace(city) ? null : Exact("¤t", Aliases.City(city)),
            gender is not null && Aliases.Gender(gender) is { } known ? Exact("¤g", known) : null,
            hasEmail ? "¤e" : null,
        }.OfType<string>().Concat(string.IsNullOrWhiteSpace(category) ? [] : Aliases.Category(category).DefaultIfEmpty("").Select(word => $"¤k{word}"));

    // The stemmer leaves a term alone that ends in a sign.
    private static string Exact(string kind, string word) => $"{kind}{word.Replace(" ", "")}¬";

    private static string All(IEnumerable<string> terms) => string.Join(' ', terms.Select(term => $"\"{term}\""));
}
