using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace Tollgate.Tools;

internal sealed record LeadQuery
{
    public const int UsualLimit = 20;
    public const int MaxLimit = 100;
    public const int MaxWords = 12;

    [Description("Words that must all be in the username, name, category or bio, such as: travel blogger."), StringLength(200)]
    public string? Query { get; init; }

    [Description("An ISO code or a name, such as US, UK or Germany."), StringLength(100)]
    public string? Country { get; init; }

    [Description("Such as Los Angeles."), StringLength(100)]
    public string? City { get; init; }

    [Description("Such as Fitness, Beauty, Travel or Food & Beverage."), StringLength(100)]
    public string? Category { get; init; }

    [Description("male or female; man and woman mean the same."), StringLength(20)]
    public string? Gender { get; init; }

    [Description("The fewest followers."), Range(0, int.MaxValue)]
    public int? MinFollowers { get; init; }

    [Description("The most followers."), Range(0, int.MaxValue)]
    public int? MaxFollowers { get; init; }

    [Description("True leaves out profiles without a public email.")]
    public bool? HasEmail { get; init; }

    [Description("The most results; 20 by default. Each one beyond 20 adds $0.01 to the price."), Range(1, MaxLimit)]
    public int? Limit { get; init; }

    [Description("True gives 3 results free, 5 times an hour.")]
    public bool? Demo { get; init; }
}

internal sealed record LeadResults(
    IReadOnlyList<Lead> Results,
    int Count,
    [property: Description("The filters that were applied.")] LeadQuery Query,
    [property: Description("index, or sample when the profiles are generated and describe nobody.")] string Source,
    string? UpgradeMessage,
    int? DemoResultCount);
