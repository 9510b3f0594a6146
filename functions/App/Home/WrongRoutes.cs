using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Template;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>Answers a request that no function takes: 405 if one has its path, or else 404.</summary>
internal sealed class WrongRoutes
{
    private readonly List<(TemplateMatcher Path, string[] Methods)> _routes;
    private readonly string _message;

    public WrongRoutes(FunctionTable functions)
    {
        var routes = functions.Http.Where(function => function.Name != HomeFunctions.CatchAll)
            .Select(function => (Path: FunctionTable.RouteOf(function), Methods: Array.ConvertAll(function.Trigger.Methods ?? [], method => method.ToUpperInvariant())))
            .Append((Path: "", Methods: HomeMethods)).ToList();
        _routes = routes.ConvertAll(route => (new TemplateMatcher(TemplateParser.Parse(route.Path), []), route.Methods));
        _message = $"Nothing answers this method and path. The routes are {string.Join(", ", routes.Select(route => $"{route.Methods.FirstOrDefault()} /{route.Path}").Order())}.";
    }

    public static string[] HomeMethods { get; } = [HttpMethods.Get, HttpMethods.Head];

    public Answer AnswerTo(HttpRequest request)
    {
        var allowed = _routes.Where(route => route.Path.TryMatch(request.Path, new RouteValueDictionary())).SelectMany(route => route.Methods).Distinct().ToList();

        // If the method is right too, the function is disabled or the path fails a constraint.
        var answer = allowed.Count == 0 || allowed.Contains(request.Method)
            ? Answer.Error(404, "NO_SUCH_ROUTE", _message)
            : Answer.Error(405, "NO_SUCH_ROUTE", _message).With("Allow", string.Join(", ", allowed.Order()));
        return OpenAiErrors.AreWantedAt(request.Path) ? OpenAiErrors.Shape(answer) : answer;
    }
}
