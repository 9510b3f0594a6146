using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

internal sealed class ChatFunctions(PaymentGate gate, TollgateSettings settings, ModelDesk desk)
{
    [Function(nameof(ChatCompletions))]
    public Task<IResult> ChatCompletions([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/chat/completions")] HttpRequest request) =>
        gate.HandleAsync<ChatCompletionsTool>(request).WithSettlementTypeAsync(request, settings.Anchoring).WithOpenAiErrorsAsync();

    [Function(nameof(ProxyChatCompletions))]
    public Task<IResult> ProxyChatCompletions([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/proxy/chat/completions")] HttpRequest request) =>
        gate.HandleAsync<ChatCompletionsTool>(request).WithSettlementTypeAsync(request, settings.Anchoring).WithOpenAiErrorsAsync();

    [Function(nameof(Completions))]
    public Task<IResult> Completions([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/completions")] HttpRequest request) =>
        gate.HandleAsync<CompletionsTool>(request).WithSettlementTypeAsync(request, settings.Anchoring).WithOpenAiErrorsAsync();

    [Function(nameof(Embeddings))]
    public Task<IResult> Embeddings([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/embeddings")] HttpRequest request) =>
        gate.HandleAsync<EmbeddingsTool>(request).WithSettlementTypeAsync(request, settings.Anchoring).WithOpenAiErrorsAsync();

    [Function(nameof(ProxyEmbeddings))]
    public Task<IResult> ProxyEmbeddings([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/proxy/embeddings")] HttpRequest request) =>
        gate.HandleAsync<EmbeddingsTool>(request).WithSettlementTypeAsync(request, settings.Anchoring).WithOpenAiErrorsAsync();

    [Function(nameof(Estimate))]
    public Task<IResult> Estimate([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/estimate")] HttpRequest request) => desk.EstimateAsync(request);

    [Function(nameof(Models))]
    public Task<IResult> Models([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "v1/models")] HttpRequest request) => desk.ListAsync(request);

    [Function(nameof(ProxyModels))]
    public Task<IResult> ProxyModels([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "v1/proxy/models")] HttpRequest request) => desk.ListAsync(request);

    [Function(nameof(SearchModels))]
    public Task<IResult> SearchModels([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "api/v1/models")] HttpRequest request) => desk.SearchAsync(request);
}
