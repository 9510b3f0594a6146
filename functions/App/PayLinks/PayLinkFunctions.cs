using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;

namespace Tollgate.App;

internal sealed class PayLinkFunctions(Front front, PayPage page)
{
    [Function(nameof(PayLinkPage))]
    public Task<IResult> PayLinkPage([HttpTrigger(AuthorizationLevel.Anonymous, "get", "post", "options", Route = "pay/{link}")] HttpRequest request, string link) =>
        front.ServeAsync(request, () => page.ServeAsync(request, link), priced: () => Invocation.PaymentOf(request) is not null);
}
