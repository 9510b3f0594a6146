using System.Text;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Quotes the most that the upstream can ask, and charges what it reports. A price from the settings replaces both.</summary>
internal abstract class ImageTool<TInput, TOutput> : CallerTool<TInput, TOutput>
    where TInput : ImageRequest
{
    // Roles and markers around a prompt.
    private const int FramingTokens = 64;

    public sealed override decimal Price => IsAvailable ? MostFor(FramingTokens) : 0;

    public sealed override TimeSpan Timeout => TimeSpan.FromMinutes(2);

    public override int MaxBodyBytes => SourceImage.MaxBodyBytes;

    public sealed override decimal? MaxPrice(decimal price) => IsAvailable && price == Price ? MostFor(FramingTokens + (3 * ImageRequest.MaxPromptLength)) : null;

    public sealed override decimal PriceFor(TInput input, decimal price) => price == Price ? MostFor(PromptTokens(input)) : price;

    /// <summary>No tokenizer makes more than a token of each byte.</summary>
    protected static int PromptTokens(TInput input) => FramingTokens + Encoding.UTF8.GetByteCount(input.Prompt);

    /// <summary>The most that a call with such a prompt can cost.</summary>
    protected abstract decimal MostFor(int promptTokens);

    protected void Charge(ToolCall call, TInput input, decimal cost, string model, int inputTokens, int outputTokens) =>
        call.Charge(call.Price == MostFor(PromptTokens(input)) ? cost : call.Price, model, inputTokens, outputTokens);
}
