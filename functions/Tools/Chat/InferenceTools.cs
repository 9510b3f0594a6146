using System.Text.Json;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>A route of OpenAI's API, sold by the token.</summary>
internal abstract class InferenceTool<TRequest>(ModelGateway gateway, ModelType type) : CallerTool<TRequest, ToolReply<InferenceAnswer>>
    where TRequest : InferenceRequest
{
    protected const string Terms = "The quote is an upper bound. A balance pays for the tokens used, and the unused part of a payment is credited to the payer's wallet balance. "
        + "GET /v1/models lists models and rates, and POST /v1/estimate prices a request for free. Answers are signed with the operator's key, not an enclave's.";

    /// <summary>The least that an answer costs.</summary>
    public override decimal Price => 0.000001m;

    public override bool IsAvailable => gateway.Settings.Default(type) is not null;

    public override bool IsMetered => true;

    public override TimeSpan Timeout => ModelGateway.Timeout;

    public override int MaxBodyBytes => 8 * 1024 * 1024;

    protected string? DefaultModel => gateway.Settings.Default(type)?.Id;

    public override void Check(TRequest input) => gateway.Plan(input);

    public override decimal PriceFor(TRequest input, decimal price)
    {
        var plan = gateway.Plan(input);
        plan.Minimum = price;
        return plan.Quote;
    }

    public override Task<ToolReply<InferenceAnswer>> RunAsync(TRequest input, ToolCall toolCall, CancellationToken cancellationToken) => gateway.RunAsync(input, toolCall, cancellationToken);
}

internal sealed class ChatCompletionsTool(ModelGateway gateway) : InferenceTool<ChatRequest>(gateway, ModelType.Chat)
{
    public override string Name => "chat_completions";

    public override string Description => $"Chat with a language model, in OpenAI's format: streaming, tool calls, images and structured output. {Terms}";

    public override ChatRequest Example => new() { Model = DefaultModel, Messages = [ModelGateway.Message("user", "Say hello.")], MaxTokens = 64 };
}

internal sealed class CompletionsTool(ModelGateway gateway) : InferenceTool<CompletionRequest>(gateway, ModelType.Chat)
{
    public override string Name => "completions";

    public override string Description => $"Continues a text with a language model, in OpenAI's format. {Terms}";

    public override CompletionRequest Example => new() { Model = DefaultModel, Prompt = JsonSerializer.SerializeToElement("Once upon a time"), MaxTokens = 64 };
}

internal sealed class EmbeddingsTool(ModelGateway gateway) : InferenceTool<EmbeddingRequest>(gateway, ModelType.Embedding)
{
    public override string Name => "embeddings";

    public override string Description => $"Turns texts into vectors, in OpenAI's format. {Terms}";

    public override EmbeddingRequest Example => new() { Model = DefaultModel, Input = JsonSerializer.SerializeToElement("The quick brown fox") };
}
