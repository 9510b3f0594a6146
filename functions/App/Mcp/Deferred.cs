using Microsoft.AspNetCore.Http;

namespace Tollgate.App;

/// <summary>Work that writes its own response. It begins only when the host runs it, so whatever it takes is always given back.</summary>
internal sealed class Deferred(Func<HttpContext, Task> execute) : IResult
{
    public Task ExecuteAsync(HttpContext httpContext) => execute(httpContext);
}
