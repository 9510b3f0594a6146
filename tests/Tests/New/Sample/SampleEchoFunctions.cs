using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

internal sealed class SampleEchoFunctions(PaymentGate gate)
{
    [Function("SampleEcho")]
    public Task<IResult> Run([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/sample-echo")] HttpRequest request) =>
        gate.HandleAsync<SampleEchoTool>(request);
}
