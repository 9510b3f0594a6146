using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

internal sealed class ImageFunctions(PaymentGate gate)
{
    [Function(nameof(GenerateImage))]
    public Task<IResult> GenerateImage([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/image/generate")] HttpRequest request) =>
        gate.HandleAsync<GenerateImageTool>(request).WithOpenAiErrorsAsync();

    [Function(nameof(EditImage))]
    public Task<IResult> EditImage([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/image/edit")] HttpRequest request) =>
        gate.HandleAsync<EditImageTool>(request).WithOpenAiErrorsAsync();

    [Function(nameof(AnalyzeImage))]
    public Task<IResult> AnalyzeImage([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/image/analyze")] HttpRequest request) =>
        gate.HandleAsync<AnalyzeImageTool>(request).WithOpenAiErrorsAsync();
}
