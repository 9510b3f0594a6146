using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;

namespace Tollgate.App;

internal sealed class FreeKeyFunctions(AccountDoor door, FreeKeys keys)
{
    [Function(nameof(FreeKey))]
    public Task<IResult> FreeKey([HttpTrigger(AuthorizationLevel.Anonymous, "get", "options", Route = FreeKeys.Route)] HttpRequest request) =>
        door.ServeAsync(request, () => keys.IssueAsync(request));
}
