namespace Tollgate.Cli;

/// <summary>The files of a new tool, by their paths in the checkout.</summary>
internal static class ToolFiles
{
    public static IReadOnlyList<(string Path, string Text)> For(ToolName name) =>
    [
        ($"functions/Tools/{name.Pascal}/{name.Pascal}Tool.cs", Tool(name)),
        ($"functions/App/{name.Pascal}/{name.Pascal}Functions.cs", Function(name)),
        ($"tests/Tests/{name.Pascal}/{name.Pascal}ToolTests.cs", Test(name)),
    ];

    private static string Tool(ToolName name) => $$"""
        using System.ComponentModel;
        using System.ComponentModel.DataAnnotations;
        using Tollgate.Gate;

        namespace Tollgate.Tools;

        internal sealed record {{name.Pascal}}Input([property: Description("The text to work on.")][MaxLength(10_000)] string Text);

        internal sealed record {{name.Pascal}}Output(string Text);

        internal sealed class {{name.Pascal}}Tool : Tool<{{name.Pascal}}Input, {{name.Pascal}}Output>
        {
            public override string Name => "{{name.Snake}}";

            public override string Description => "Returns a text in upper case.";

            public override decimal Price => 0.001m;

            public override Task<{{name.Pascal}}Output> RunAsync({{name.Pascal}}Input input, CancellationToken cancellationToken)
            {
                if (string.IsNullOrWhiteSpace(input.Text))
                {
                    // The buyer sees this message, and is not charged.
                    throw new ToolException("The text is blank. Send at least one word.");
                }

                return Task.FromResult(new {{name.Pascal}}Output(input.Text.ToUpperInvariant()));
            }
        }

        """;

    private static string Function(ToolName name) => $$"""
        using Microsoft.AspNetCore.Http;
        using Microsoft.Azure.Functions.Worker;
        using Tollgate.Gate;
        using Tollgate.Tools;

        namespace Tollgate.App;

        internal sealed class {{name.Pascal}}Functions(PaymentGate gate)
        {
            [Function("{{name.Pascal}}")]
            public Task<IResult> Run([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "{{name.Route}}")] HttpRequest request) =>
                gate.HandleAsync<{{name.Pascal}}Tool>(request);
        }

        """;

    private static string Test(ToolName name) => $$""""
        using Tollgate.Harness;

        namespace Tollgate.Tests;

        public sealed class {{name.Pascal}}ToolTests
        {
            private const string Route = "/{{name.Route}}";

            // In millionths of a dollar.
            private const long Price = 1000;

            [Fact]
            public async Task Only_a_call_that_succeeds_is_charged()
            {
                await using var scene = await Scene.StartAsync();
                var shop = await scene.OpenAsync();
                var buyer = await scene.Chain.NewBuyerAsync();
                var offer = TestChain.OfferTo(scene.Seller, Price);

                var unpaid = await shop.PostAsync(Route, """{"text": "hello"}""");
                var failed = await shop.PayAsync(buyer.Sign(offer), Route, """{"text": " "}""");
                var paid = await shop.PayAsync(buyer.Sign(offer), Route, """{"text": "hello"}""");

                Assert.Equal((402, 422, 200), (unpaid.Status, failed.Status, paid.Status));
                Assert.Equal("HELLO", paid["text"]);
                Assert.Equal(Price, await scene.RevenueAsync());
            }
        }

        """";
}
