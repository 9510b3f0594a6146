using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.App;
using Tollgate.Cli;
using Tollgate.Harness;

namespace Tollgate.Tests;

/// <summary>Holds the routes that the published worker reports to the rules of the Functions host.</summary>
[Collection(nameof(WorkerShop))]
public sealed class RouteTests(WorkerShop shop)
{
    private readonly WorkerFunction[] _routes = [.. shop.Host.Functions.Where(function => function.IsHttp)];

    // The host takes the first match by name and Kestrel the most specific, so an overlap could sell one tool at another's route.
    [Fact]
    public void No_two_routes_overlap()
    {
        Assert.True(_routes.Length > 1);
        Assert.Empty(
            from one in _routes.Index()
            from other in _routes.Skip(one.Index + 1)
            where other.Name != HomeFunctions.CatchAll
            where RouteOverlap.Exists(one.Item.Route, one.Item.Methods, other.Route, other.Methods)
            select $"{one.Item.Name} and {other.Name}");
    }

    // Only a catch-all can serve "/" on the host. It overlaps everything, and is harmless while both hosts try it last.
    [Fact]
    public void The_one_exception_is_the_catch_all_that_comes_last() =>
        Assert.Equal((HomeFunctions.CatchAll, "{*path}"), _routes.Select(function => (function.Name, function.Route)).MaxBy(function => function.Name, StringComparer.OrdinalIgnoreCase));

    [Theory]
    [InlineData("admin")]
    [InlineData("runtime")]
    public void No_route_starts_with_a_word_that_the_host_reserves(string word) =>
        Assert.DoesNotContain(_routes.Select(function => function.Route.TrimStart('/')), route => route.StartsWith(word, StringComparison.OrdinalIgnoreCase));

    [Fact]
    public async Task Serve_has_the_same_routes_and_timers_as_the_worker()
    {
        await using var app = ShopHost.Build("http://127.0.0.1:0", shop.Scene.Configuration());

        var mapped = ((IEndpointRouteBuilder)app).DataSources.SelectMany(source => source.Endpoints).Cast<RouteEndpoint>()
            .Select(endpoint => Describe(endpoint.RoutePattern.RawText, endpoint.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods ?? []));

        Assert.Equal(_routes.Select(function => Describe(function.Route, function.Methods)).Order(), mapped.Order());
        Assert.Equal(
            shop.Host.Functions.Except(_routes).Select(timer => (timer.Name, (string)timer.Trigger["schedule"])).Order(),
            app.Services.GetRequiredService<FunctionTable>().Timers.Select(timer => (timer.Name, timer.Trigger.Schedule)).Order());
    }

    private static string Describe(string route, IEnumerable<string> methods) => $"{string.Join(',', methods.Order())} {route}";
}
