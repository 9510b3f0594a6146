using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;

namespace Tollgate.App;

internal sealed class TransferFunctions(TransferDesk desk)
{
    [Function(nameof(QuoteTransfer))]
    public Task<IResult> QuoteTransfer([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/tx/quote")] HttpRequest request) => desk.QuoteAsync(request);

    [Function(nameof(SendTransfer))]
    public Task<IResult> SendTransfer([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "v1/tx/send")] HttpRequest request) => desk.SendAsync(request);
}
