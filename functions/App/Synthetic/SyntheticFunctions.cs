using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

internal sealed class SyntheticFunctions(PaymentGate gate)
{
    [Function(nameof(DatagenCapabilities))]
    public Task<IResult> DatagenCapabilities([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "api/v1/capabilities")] HttpRequest request) =>
        gate.HandleAsync<CapabilitiesTool>(request);

    [Function(nameof(DatagenFieldTypes))]
    public Task<IResult> DatagenFieldTypes([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = "api/v1/field-types")] HttpRequest request) =>
        gate.HandleAsync<FieldTypesTool>(request);

    [Function(nameof(DatagenValidate))]
    public Task<IResult> DatagenValidate([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "api/v1/validate")] HttpRequest request) =>
        gate.HandleAsync<ValidateSchemaTool>(request);

    [Function(nameof(DatagenGenerate))]
    public Task<IResult> DatagenGenerate([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "api/v1/generate")] HttpRequest request) =>
        gate.HandleAsync<GenerateTool>(request);

    [Function(nameof(DatagenGenerateAi))]
    public Task<IResult> DatagenGenerateAi([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "api/v1/generate-ai")] HttpRequest request) =>
        gate.HandleAsync<GenerateAiTool>(request);

    [Function(nameof(DatagenGenerateAiStream))]
    public Task<IResult> DatagenGenerateAiStream([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "api/v1/generate-ai/stream")] HttpRequest request) =>
        gate.HandleAsync<GenerateAiStreamTool>(request);
}
