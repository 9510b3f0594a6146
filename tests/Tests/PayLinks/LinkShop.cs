using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using Tollgate.Harness;

namespace Tollgate.Tests.PayLinks;

/// <summary>A scene with links on, a clock that its instances share, and MCP by hand.</summary>
internal sealed class LinkShop(Scene scene, StandInStripe stripe) : IAsyncDisposable
{
    public Scene Scene => scene;

    public StandInStripe Stripe => stripe;

    public ShiftedClock Clock { get; } = new();

    public static async Task<LinkShop> StartAsync(bool cards = true)
    {
        var scene = await Scene.StartAsync();
        scene.Settings["PayLinks:Mode"] = "two-step";
        return new(scene, cards ? await StandInStripe.StartAsync(scene) : null);
    }

    public Task<TestShop> OpenAsync() => scene.OpenAsync(services => services.AddSingleton<TimeProvider>(Clock));

    public ValueTask DisposeAsync() => scene.DisposeAsync();
}

internal sealed record Link(string Id, string Url);

internal static class LinkCalls
{
    public static async Task<JsonNode> CallAsync(this ShopClient shop, string mode, string tool, string arguments = ShopClient.DefaultBody) =>
        (await shop.PostAsync($"/mcp?payment={mode}", McpCalls.Call(tool, arguments))).Json["result"];

    public static async Task<Link> LinkAsync(this ShopClient shop, string tool = "probe", string arguments = ShopClient.DefaultBody) =>
        (await shop.CallAsync("two-step", tool, arguments)).Body() is var body ? new((string)body["payment_id"], (string)body["payment_url"]) : null;

    public static Task<JsonNode> ConfirmAsync(this ShopClient shop, string id, string tool = "probe") =>
        shop.CallAsync("two-step", $"confirm_{tool}_payment", $$"""{"payment_id":"{{id}}"}""");

    public static string Code(this JsonNode result) => (string)(result["structuredContent"] ?? result.Body())["code"];

    public static JsonNode Balance(this JsonNode result) => result["_meta"]?["tollgate/balance"];
}
