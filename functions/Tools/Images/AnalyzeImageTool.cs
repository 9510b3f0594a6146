using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Asks a listed chat model about one image, at that model's rates.</summary>
internal sealed class AnalyzeImageTool : ImageTool<AnalyzeImageRequest, ImageAnalysis>
{
    private readonly UpstreamClient _client;
    private readonly ChatModel? _model;
    private readonly int _maxTokens;

    public AnalyzeImageTool(ToolSettings settings, ChatSettings chat, UpstreamClient client, IInferenceWitness? witness = null)
        : base(witness)
    {
        _client = client;
        var section = settings.Section("Images").Section("Analyze");
        if (section.Text("Model") is not { } id)
        {
            return;
        }

        var limit = (int)(section.Whole("MaxTokens", 1, ChatModel.MostOutputTokens) ?? 1024);
        if (chat.Find(id) is not { Type: ModelType.Chat } model)
        {
            section.Problem("Model", "must be the Id of a chat model under Tollgate__Chat__Models that can read images.");
        }
        else if (ImageModel.Plain(section, "Model", model.Upstream) is not null)
        {
            (_model, _maxTokens) = (model, Math.Min(limit, model.MaxOutputTokens));
        }
    }

    public override string Name => "analyze_image";

    public override string Description => "Answers a question of up to 4,000 characters about an image, given by URL or as up to 5 MB in base64.";

    public override bool IsAvailable => _model is not null;

    public override AnalyzeImageRequest Example => new() { Prompt = "What is in this picture?", ImageUrl = "https://example.com/photo.png" };

    private ChatModel Model => _model!;

    public override async Task<ImageAnalysis> RunAsync(AnalyzeImageRequest input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        var parts = new JsonArray(
            new JsonObject { ["type"] = "text", ["text"] = input.Prompt },
            new JsonObject { ["type"] = "image_url", ["image_url"] = new JsonObject { ["url"] = input.ReadSource().ToUrl() } });
        using var content = UpstreamClient.JsonContent(JsonSerializer.SerializeToUtf8Bytes(new JsonObject
        {
            ["model"] = Model.UpstreamModel,
            ["messages"] = new JsonArray(new JsonObject { ["role"] = "user", ["content"] = parts }),
            [Model.Upstream.ChatLimitField] = _maxTokens,
        }));
        var answer = await _client.PostAsync(Model.Upstream, "chat/completions", content, cancellationToken);
        var (choice, usage) = (answer.Field("choices").Items().FirstOrDefault(), answer.Field("usage"));
        var message = choice.Field("message") is { ValueKind: JsonValueKind.Object } found ? found : throw UpstreamClient.Unreadable;

        // A refusal, or thinking that used up the limit, is billed upstream like any answer.
        var text = message.Field("content").Text() ?? message.Field("refusal").Text() ?? "";
        var read = usage.Field("prompt_tokens").Count() ?? PromptTokens(input) + Model.ImageTokens;
        var written = usage.Field("completion_tokens").Count() ?? _maxTokens;
        Charge(toolCall, input, Model.CostOf(read, written), Model.Id, read, written);
        var reason = choice.Field("finish_reason").Text();
        return new ImageAnalysis(text, Model.Id, reason, await ProveAsync(input, "image/analyze", Model.Id, new(text, null, reason), toolCall, cancellationToken));
    }

    protected override void CheckImage(AnalyzeImageRequest input) => input.ReadSource();

    protected override decimal MostFor(int promptTokens) => Model.CostOf(promptTokens + Model.ImageTokens, _maxTokens);
}
