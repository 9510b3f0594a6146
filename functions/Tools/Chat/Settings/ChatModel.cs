using Tollgate.Gate;

namespace Tollgate.Tools;

internal enum ModelType
{
    Chat,
    Embedding,
}

/// <summary>How a model's own token counts relate to ours, which are those of <c>o200k_base</c>.</summary>
internal enum ModelTokenizer
{
    /// <summary>Another vocabulary of today's size, so the quote leaves room.</summary>
    Similar,

    O200k,

    /// <summary>Unknown. A token for each byte is more than any tokenizer makes.</summary>
    Bytes,
}

/// <summary>A model that is for sale.</summary>
internal sealed class ChatModel
{
    public const int MostOutputTokens = 128_000;

    private const int MaxPricePer1M = 100_000;

    public required string Id { get; init; }

    public required string DisplayName { get; init; }

    public required Upstream Upstream { get; init; }

    /// <summary>The upstream's name for it: on Azure, the deployment's.</summary>
    public required string UpstreamModel { get; init; }

    public ModelType Type { get; init; }

    public ModelTokenizer Tokenizer { get; init; }

    public decimal InputPricePer1M { get; init; }

    public decimal OutputPricePer1M { get; init; }

    public decimal FeePct { get; init; }

    public int ContextWindow { get; init; }

    public int MaxOutputTokens { get; init; }

    /// <summary>The most tokens that one image becomes.</summary>
    public int ImageTokens { get; init; }

    /// <summary>It bills for thinking that it does not show, which only its last chunk reports.</summary>
    public bool HidesReasoning { get; init; }

    /// <summary>Fields that can cost extra upstream, and that the seller lets through even so.</summary>
    public required IReadOnlySet<string> AllowFields { get; init; }

    public string? Provider => Id.IndexOf('/', StringComparison.Ordinal) is > 0 and var slash ? Id[..slash] : null;

    /// <summary>Null when it has problems, which are then reported.</summary>
    public static ChatModel? Read(ToolSettings model, Upstream? upstream, decimal feePct)
    {
        var id = model.Text("Id") ?? "";
        if (id.Length is 0 or > 200 || id.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            model.Problem("Id", "must be the model's name, such as gpt-4o-mini: 1 to 200 ASCII characters without spaces.");
        }

        var (name, input, output) = (model.Text("UpstreamModel") ?? id, model.Number("InputPricePer1M"), model.Number("OutputPricePer1M"));
        var type = ChatSettings.Choice<ModelType>(model, "Type")
            ?? (id.Contains("embed", StringComparison.OrdinalIgnoreCase) || (input > 0 && output == 0) ? ModelType.Embedding : ModelType.Chat);
        var read = new ChatModel
        {
            Id = id,
            DisplayName = model.Text("DisplayName") ?? id,
            Upstream = upstream!,
            UpstreamModel = name,
            Type = type,
            Tokenizer = ChatSettings.Choice<ModelTokenizer>(model, "Tokenizer") ?? ModelTokenizer.Similar,
            InputPricePer1M = Rate(model, "InputPricePer1M", input),
            OutputPricePer1M = type == ModelType.Embedding ? 0 : Rate(model, "OutputPricePer1M", output),
            FeePct = ChatSettings.Fee(model) ?? feePct,
            ContextWindow = (int)(model.Whole("ContextWindow", 1, 10_000_000) ?? 128_000),
            MaxOutputTokens = (int)(model.Whole("MaxOutputTokens", 1, MostOutputTokens) ?? MostOutputTokens),

            // That one model counts an image as 2,833 tokens, and 5,667 for each of up to eight tiles.
            ImageTokens = (int)(model.Whole("ImageTokens", 0, 1_000_000) ?? ($"{id} {name}".Contains("gpt-4o-mini", StringComparison.OrdinalIgnoreCase) ? 48_169 : 5_000)),
            HidesReasoning = model.Flag("HidesReasoning") ?? false,
            AllowFields = model.List("AllowFields").ToHashSet(StringComparer.OrdinalIgnoreCase),
        };
        return upstream is null || id.Length == 0 ? null : read;
    }

    /// <summary>Dollars with the fee, rounded up to a millionth.</summary>
    public decimal CostOf(decimal inputTokens, decimal outputTokens) =>
        Math.Ceiling(((inputTokens * InputPricePer1M) + (outputTokens * OutputPricePer1M)) * (100 + FeePct) / 100) / 1_000_000;

    /// <summary>A cost by the token, or what an upstream takes for the whole request if that, with the fee, is more.</summary>
    public decimal AtLeast(decimal? paid, decimal cost) => paid is { } dollars ? Math.Max(cost, Math.Ceiling(dollars * 10_000 * (100 + FeePct)) / 1_000_000) : cost;

    // A price that was forgotten must not give the model away.
    private static decimal Rate(ToolSettings model, string name, decimal? rate)
    {
        if (rate is null or > MaxPricePer1M)
        {
            model.Problem(name, $"must be the dollars for a million tokens, from 0 to {MaxPricePer1M}, such as 0.15.");
        }

        return rate ?? 0;
    }
}
