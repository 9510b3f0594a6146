using System.Text;
using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Quotes the most that the upstream can ask, and charges what it reports. A price from the settings replaces both.</summary>
internal abstract class ImageTool<TInput, TOutput>(IInferenceWitness? witness) : CallerTool<TInput, TOutput>
    where TInput : ImageRequest
{
    // Roles and markers around a prompt.
    private const int FramingTokens = 64;

    public sealed override decimal Price => IsAvailable ? MostFor(FramingTokens) : 0;

    public sealed override TimeSpan Timeout => TimeSpan.FromMinutes(2);

    public override int MaxBodyBytes => SourceImage.MaxBodyBytes;

    public sealed override decimal? MaxPrice(decimal price) => IsAvailable && price == Price ? MostFor(FramingTokens + (3 * ImageRequest.MaxPromptLength)) : null;

    public sealed override decimal PriceFor(TInput input, decimal price) => price == Price ? MostFor(PromptTokens(input)) : price;

    public sealed override void Check(TInput input)
    {
        CheckImage(input);
        witness?.CheckImage(input.AsSent(), input.SettlementType);
    }

    /// <summary>No tokenizer makes more than a token of each byte.</summary>
    protected static int PromptTokens(TInput input) => FramingTokens + Encoding.UTF8.GetByteCount(input.Prompt);

    /// <summary>The most that a call with such a prompt can cost.</summary>
    protected abstract decimal MostFor(int promptTokens);

    /// <exception cref="ToolException">The input is not usable.</exception>
    protected abstract void CheckImage(TInput input);

    /// <summary>The answer's <c>proof</c>, once the call has been charged.</summary>
    protected async Task<JsonNode?> ProveAsync(TInput input, string path, string model, ModelOutput output, ToolCall call, CancellationToken cancellationToken) =>
        witness is null ? null : (await witness.WitnessAsync(new Inference(path, input.AsSent(), input.SettlementType, model, [output], call), cancellationToken)).Fields["proof"];

    protected void Charge(ToolCall call, TInput input, decimal cost, string model, int inputTokens, int outputTokens) =>
        call.Charge(call.Price == MostFor(PromptTokens(input)) ? cost : call.Price, model, inputTokens, outputTokens);
}
