using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.App;
using Tollgate.Gate;
using Tollgate.Harness;

namespace Tollgate.Tests;

public class ToolRoutesTests
{
    [Theory]
    [InlineData(typeof(ProbeTool), "POST /awaited, GET /awaited, PUT /Lambda")]
    [InlineData(typeof(CostlyTool), "GET /helped")]
    [InlineData(typeof(MeteredTool), "POST /branching")]
    [InlineData(typeof(SecretTool), "POST /entrypoints/secret/invoke")]
    public void A_tool_has_the_routes_of_the_functions_that_sell_it_alone(Type tool, string expected)
    {
        var listing = new Listing((Tool)Activator.CreateInstance(tool, new Probe()), 1, []);

        var routes = new ToolRoutes(new FunctionTable(typeof(Functions))).Of(listing);

        Assert.Equal(expected, string.Join(", ", routes.Select(route => $"{route.Method} {route.Path}")));
    }

    private sealed class Functions(PaymentGate gate)
    {
        [Function(nameof(Awaited))]
        public async Task<IResult> Awaited([HttpTrigger("get", "head", "post", "options", Route = "awaited")] HttpRequest request)
        {
            await Task.Yield();
            return await gate.HandleAsync<ProbeTool>(request);
        }

        [Function(nameof(Lambda))]
        public Task<IResult> Lambda([HttpTrigger("put")] HttpRequest request) => Task.Run(async () => await gate.HandleAsync<ProbeTool>(request));

        [Function(nameof(Helped))]
        public Task<IResult> Helped([HttpTrigger("get", Route = "helped")] HttpRequest request) => SellAsync<CostlyTool>(request);

        // Operands of every length come before the call.
        [Function(nameof(Branching))]
        public Task<IResult> Branching([HttpTrigger(Route = "branching")] HttpRequest request) =>
            request.Query.Count switch { 0 => 1.5, 1 => 2.5f, 2 => long.MaxValue - request.ContentLength, 3 => 100, _ => 0 } > 1 ? gate.HandleAsync<MeteredTool>(request) : null;

        [Function(nameof(Templated))]
        public Task<IResult> Templated([HttpTrigger("post", Route = "secret/{id}")] HttpRequest request) => gate.HandleAsync<SecretTool>(request);

        [Function(nameof(Either))]
        public Task<IResult> Either([HttpTrigger("post")] HttpRequest request) => request.IsHttps ? SellAsync<SecretTool>(request) : SellAsync<ProbeTool>(request);

        private async Task<IResult> SellAsync<TTool>(HttpRequest request)
            where TTool : Tool => await gate.HandleAsync<TTool>(request);
    }
}
