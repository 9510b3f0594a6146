using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;

namespace Tollgate.App;

internal sealed class HomeFunctions(HomePage page, WrongRoutes wrong)
{
    /// <summary>The Functions host tries routes in the order of their functions' names, so the catch-all's must come last.</summary>
    public const string CatchAll = "ZzzHome";

    /// <summary>The Functions host gives <c>/</c> only to a catch-all, which then gets every request that no other function takes.</summary>
    [Function(CatchAll)]
    public Task<IResult> Home([HttpTrigger(AuthorizationLevel.Anonymous, Route = "{*path}")] HttpRequest request) =>
        request.Path.Value is null or "" or "/" && WrongRoutes.HomeMethods.Contains(request.Method) ? page.ServeAsync(request) : Task.FromResult<IResult>(wrong.AnswerTo(request));
}
