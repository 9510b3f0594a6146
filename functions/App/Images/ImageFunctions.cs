using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

internal sealed class ImageFunctions(PaymentGate gate, TollgateSettings settings)
{
    [Function(nameof(GenerateImage))]
    public Task<IResult> GenerateImage([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/image/generate")] HttpRequest request) =>
        gate.HandleAsync<GenerateImageTool>(request).WithSettlementTypeAsync(request, settings.Anchoring).WithOpenAiErrorsAsync();

    [Function(nameof(EditImage))]
    public Task<IResult> EditImage([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/image/edit")] HttpRequest request) =>
        gate.HandleAsync<EditImageTool>(request).WithSettlementTypeAsync(request, settings.Anchoring).WithOpenAiErrorsAsync();

    [Function(nameof(AnalyzeImage))]
    public Task<IResult> AnalyzeImage([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/image/analyze")] HttpRequest request) =>
        gate.HandleAsync<AnalyzeImageTool>(request).WithSettlementTypeAsync(request, settings.Anchoring).WithOpenAiErrorsAsync();
}
