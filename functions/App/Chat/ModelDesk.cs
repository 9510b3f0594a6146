using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

/// <summary>What is free to ask about the models: which there are, and what a request would be quoted.</summary>
internal sealed class ModelDesk(Front front, Catalog catalog, ChatSettings settings)
{
    public Task<IResult> ListAsync(HttpRequest request) => ServeAsync(request, () => Task.FromResult(Answer.Json(200, new JsonObject
    {
        ["object"] = "list",
        ["data"] = new JsonArray([.. settings.Models.Select(model => new JsonObject
        {
            ["id"] = model.Id,
            ["object"] = "model",
            ["created"] = 0,
            ["owned_by"] = model.Provider ?? "system",
            ["type"] = TypeOf(model),
            ["context_length"] = model.ContextWindow,
            ["max_output_tokens"] = model.Type == ModelType.Chat ? model.MaxOutputTokens : 0,
            ["input_price_per_1m"] = model.InputPricePer1M,
            ["output_price_per_1m"] = model.OutputPricePer1M,
            ["fee_pct"] = model.FeePct,
        })]),
    })));

    public Task<IResult> SearchAsync(HttpRequest request) => ServeAsync(request, () =>
    {
        var words = request.Query["search"].ToString().Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var found = settings.Models.Where(model => words.All(word => $"{model.Id} {model.DisplayName}".Contains(word, StringComparison.OrdinalIgnoreCase)));
        return Task.FromResult(AccountDoor.Reply(new JsonObject
        {
            ["models"] = new JsonArray([.. found.Select(model => new JsonObject
            {
                ["slug"] = model.Id,
                ["displayName"] = model.DisplayName,
                ["provider"] = model.Provider,
                ["modelType"] = TypeOf(model),
                ["inputPricePer1M"] = model.InputPricePer1M,
                ["outputPricePer1M"] = model.OutputPricePer1M,
                ["contextWindow"] = model.ContextWindow,
                ["lastSyncedAt"] = null,
                ["feePct"] = model.FeePct,
            })]),
            ["feePct"] = settings.FeePct,
        }));
    });

    /// <summary>Takes the body of any of the three routes, and checks and prices it as that route would.</summary>
    public Task<IResult> EstimateAsync(HttpRequest request) => ServeAsync(request, async () =>
    {
        var body = await RequestBody.ReadTextAsync(request, catalog.Of(typeof(ChatCompletionsTool)).Tool.MaxBodyBytes);
        var listing = catalog.Of(ToolFor(body));
        var input = (InferenceRequest)InputReader.Read(body, listing.Tool.InputType);
        listing.Tool.CheckInput(input);
        var (price, dearest) = (listing.QuoteFor(input).Price, input.Plan!.Dearest);
        return Answer.Json(200, new JsonObject
        {
            ["object"] = "estimate",
            ["model"] = dearest.Model.Id,
            ["input_tokens"] = input.Plan.Prompt.Likely(dearest.Model),
            ["max_input_tokens"] = dearest.MaxInputTokens,
            ["max_output_tokens"] = dearest.MaxOutputTokens,
            ["fee_pct"] = dearest.Model.FeePct,
            ["max_cost_usd"] = price,
        });
    });

    private static string TypeOf(ChatModel model) => model.Type == ModelType.Chat ? "chat" : "embedding";

    private static Type ToolFor(byte[] body)
    {
        try
        {
            var json = JsonElement.Parse(body, ToolJson.Syntax);
            return json.Field("input").IsSet() ? typeof(EmbeddingsTool) : json.Field("prompt").IsSet() ? typeof(CompletionsTool) : typeof(ChatCompletionsTool);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // The reader says what is wrong with it.
            return typeof(ChatCompletionsTool);
        }
    }

    private Task<IResult> ServeAsync(HttpRequest request, Func<Task<Answer>> work) => front.ServeAsync(request, async () => await work()).WithOpenAiErrorsAsync();
}
