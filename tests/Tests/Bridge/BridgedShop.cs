using System.Collections.Concurrent;
using System.IO.Pipelines;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using Tollgate.Cli;
using Tollgate.Harness;
using Tollgate.Tests.Paying;

namespace Tollgate.Tests.Bridging;

/// <summary>A real shop that notes every payment that it is sent, and whose answers to calls a test can replace.</summary>
internal sealed class BridgedShop : IStartupFilter, IAsyncDisposable
{
    private readonly List<Func<Task>> _bridges = [];

    public Scene Scene { get; private init; }

    public Buyer Buyer { get; private set; }

    public string Url { get; private set; }

    public ConcurrentQueue<string> Payments { get; } = new();

    /// <summary>Answers the first paid request. It is given the shop's own way of answering.</summary>
    public Func<HttpContext, RequestDelegate, Task> FirstPaid { get; set; }

    /// <summary>Stands in for another seller: the <c>result</c> or <c>error</c> of a call, given how many payments have come.</summary>
    public Func<int, JsonObject> Script { get; set; }

    public static async Task<BridgedShop> OpenAsync(Mining mining = null)
    {
        var shop = new BridgedShop { Scene = await Scene.StartAsync(mining: mining) };
        shop.Scene.Settings["Settlement:WaitSeconds"] = mining is null ? "60" : "1";
        shop.Buyer = await shop.Scene.Chain.NewBuyerAsync();
        shop.Url = (await shop.Scene.OpenAsync(services => services.AddSingleton<IStartupFilter>(shop))).Url;
        return shop;
    }

    /// <summary>Runs <c>tollgate mcp</c> in this process, and connects a client to it.</summary>
    public async Task<McpClient> BridgeAsync(params string[] arguments)
    {
        var (input, output) = (new Pipe(), new Pipe());
        var run = CommandRun.OfAsync(new McpCommand(PayRun.Variables(Buyer.Key, Scene.Chain.RpcUrl), () => input.Reader.AsStream(), () => output.Writer.AsStream()), arguments);
        var client = await McpClient.CreateAsync(new StreamClientTransport(input.Writer.AsStream(), output.Reader.AsStream()));
        _bridges.Add(async () =>
        {
            await input.Writer.CompleteAsync();
            Assert.Equal(0, (await run.WaitAsync(TimeSpan.FromMinutes(1))).Exit);
            await client.DisposeAsync();
        });
        return client;
    }

    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app => next(app.Use(WatchAsync));

    public async ValueTask DisposeAsync()
    {
        await using var scene = Scene;
        await Task.WhenAll(_bridges.Select(stop => stop()));
    }

    private async Task WatchAsync(HttpContext context, RequestDelegate next)
    {
        context.Request.EnableBuffering();
        var message = context.Request.Method == "POST" ? await JsonNode.ParseAsync(context.Request.Body) : null;
        context.Request.Body.Position = 0;
        var payment = message?["params"]?["_meta"]?["x402/payment"]?.ToJsonString() ?? context.Request.Headers["PAYMENT-SIGNATURE"];
        if (payment is not null)
        {
            Payments.Enqueue(payment);
        }

        if (Script is not null && (string)message?["method"] == "tools/call")
        {
            var reply = Script(Payments.Count);
            (reply["jsonrpc"], reply["id"]) = ("2.0", message["id"].DeepClone());
            await context.Response.WriteAsJsonAsync(reply);
            return;
        }

        await (payment is not null && Payments.Count == 1 && FirstPaid is not null ? FirstPaid(context, next) : next(context));
    }
}
