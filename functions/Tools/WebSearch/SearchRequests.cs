using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>What every search takes. The names are Serper's.</summary>
internal abstract record LocalizedSearch
{
    public const int MaxQueryLength = 2048;

    [Description("The country to search from, such as us.")]
    [RegularExpression(@"^\s*([A-Za-z]{2})?\s*$", ErrorMessage = "gl must be a country's two-letter code, such as us.")]
    [MaxLength(20)]
    public string? Gl { get; init; }

    [Description("The language of the results, such as en or pt-br.")]
    [RegularExpression(@"^\s*([A-Za-z]{2,3}([_-][A-Za-z0-9]{2,8})?)?\s*$", ErrorMessage = "hl must be a language's code, such as en or pt-br.")]
    [MaxLength(20)]
    public string? Hl { get; init; }

    protected static string? Trimmed(string? text) => string.IsNullOrWhiteSpace(text) ? null : text.Trim();

    protected SerperQuery QueryFor(string? text, string field) =>
        Trimmed(text) is { Length: <= MaxQueryLength } query
            ? new(query, Trimmed(Gl)?.ToLowerInvariant(), Trimmed(Hl)?.ToLowerInvariant().Replace('_', '-'))
            : throw new ToolException($"{field} must be the words to search for, in 1 to {MaxQueryLength} characters.", 400) { Field = field };
}

internal abstract record SingleSearch : LocalizedSearch
{
    [Description("The words to search for.")]
    [MaxLength(MaxQueryLength)]
    public required string Q { get; init; }

    [Description("The place to search from, such as Austin, Texas, United States.")]
    [MaxLength(200)]
    public string? Location { get; init; }

    [Description("The page of results, from 1.")]
    [Range(1, 100)]
    public int? Page { get; init; }

    /// <exception cref="ToolException">There is nothing to search for.</exception>
    public abstract SerperQuery ToQuery();
}

internal sealed record PageSearch : SingleSearch
{
    [Description("How recent: qdr:h, qdr:d, qdr:w, qdr:m or qdr:y for the past hour, day, week, month or year.")]
    [MaxLength(200)]
    public string? Tbs { get; init; }

    // Serper charges more for a longer page.
    [Description("Results on a page.")]
    [Range(1, 10)]
    public int? Num { get; init; }

    public override SerperQuery ToQuery() => QueryFor(Q, "q") with { Location = Trimmed(Location), Page = Page, Tbs = Trimmed(Tbs), Num = Num };
}

internal sealed record MapSearch : SingleSearch
{
    [Description("The map's centre and zoom, such as @40.745,-74.008,14z. It takes the place of location.")]
    [MaxLength(100)]
    public string? Ll { get; init; }

    // A map is placed by coordinates, so a place's name goes among the words.
    public override SerperQuery ToQuery()
    {
        var query = QueryFor(Q, "q") with { Page = Page, Ll = Trimmed(Ll) };
        if (query is { Page: > 1, Ll: null })
        {
            throw new ToolException("ll is missing. A later page of a map needs the ll that the first page returned.", 400) { Field = "ll" };
        }

        return query.Ll is null && Trimmed(Location) is { } place ? query with { Q = $"{query.Q} in {place}" } : query;
    }
}

internal sealed record BatchSearch : LocalizedSearch
{
    public const int MaxQueries = 100;

    [Description("The searches to make. Each is charged.")]
    [Length(1, MaxQueries, ErrorMessage = "queries must hold {1} to {2} searches.")]
    public required IReadOnlyList<string> Queries { get; init; }

    /// <exception cref="ToolException">A query is empty or too long.</exception>
    public List<SerperQuery> ToQueries() => [.. Queries.Select((text, index) => QueryFor(text, $"queries[{index}]"))];
}

internal sealed record BatchResults([Description("What google_search gives for each query, in their order.")] IReadOnlyList<JsonObject> Results);
