using Tollgate.Gate;

namespace Tollgate.Tools;

internal sealed class SearchLeadsTool(ToolStorage storage, TimeProvider time) : CallerTool<LeadQuery, LeadResults>, IDisposable
{
    private const int DemoResults = 3;
    private const decimal PerExtraResult = 0.01m;

    private readonly LeadReplica _replica = new(new LeadArchive(storage), time);

    public override string Name => "search_leads";

    public override string Description =>
        "Searches creators' profiles by keyword, country, city, category, gender and followers, ranked by relevance and then followers. "
        + "The price covers 20 results, and each further one asked for adds $0.01. A search that finds nothing is free.";

    public override decimal Price => 0.50m;

    public override Access Access => Access.AnyOf(Access.Demo(5, TimeSpan.FromHours(1)), Access.Paid);

    public override int MaxBodyBytes => 16 * 1024;

    public override bool IsAvailable => _replica.HasData;

    public override LeadQuery Example => new() { Query = "yoga", Country = "US", MinFollowers = 10_000 };

    public override Task RefreshAsync(CancellationToken cancellationToken) => _replica.RefreshAsync(cancellationToken);

    public override decimal PriceFor(LeadQuery input, decimal price) => price + (Math.Max(0, (input.Limit ?? 0) - LeadQuery.UsualLimit) * PerExtraResult);

    public override decimal? MaxPrice(decimal price) => PriceFor(new() { Limit = LeadQuery.MaxLimit }, price);

    public override void Check(LeadQuery input)
    {
        if (!string.IsNullOrWhiteSpace(input.Gender) && Aliases.Gender(input.Gender) is null)
        {
            throw new ToolException("gender must be male or female (or man or woman). Leave it out for everyone.", 400) { Field = "gender" };
        }

        if (input.MinFollowers > input.MaxFollowers)
        {
            throw new ToolException("min_followers is above max_followers. Swap them, or leave one out.", 400) { Field = "min_followers" };
        }

        if (Folding.Words(input.Query).Count > LeadQuery.MaxWords)
        {
            throw new ToolException($"query has more than {LeadQuery.MaxWords} words. Keep those that a profile must have.", 400) { Field = "query" };
        }
    }

    public override async Task<LeadResults> RunAsync(LeadQuery input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        var query = input with { Limit = Math.Min(input.Limit ?? LeadQuery.UsualLimit, toolCall.IsTrial ? DemoResults : LeadQuery.MaxLimit), Demo = null };
        var (found, isSample) = await _replica.SearchAsync(query, cancellationToken);
        if (found.Count == 0)
        {
            toolCall.Charge(0);
        }

        var upgrade = toolCall.IsTrial ? $"A demo shows at most {DemoResults} results. For up to {LeadQuery.MaxLimit}, call /v1/search or search_leads without demo, and pay." : null;
        return new(found, found.Count, query, isSample ? "sample" : "index", upgrade, toolCall.IsTrial ? found.Count : null);
    }

    public void Dispose() => _replica.Dispose();
}
