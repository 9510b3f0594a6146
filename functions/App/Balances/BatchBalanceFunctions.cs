using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;
using Tollgate.Tools;

namespace Tollgate.App;

internal sealed class BatchBalanceFunctions(PaymentGate gate)
{
    [Function(nameof(BatchBalance))]
    public Task<IResult> BatchBalance([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/batch-balance")] HttpRequest request) =>
        gate.HandleAsync<BatchBalanceTool>(request);
}
