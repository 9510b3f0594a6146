using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Gate;
using Tollgate.Harness;

#nullable enable annotations

namespace Tollgate.Tests;

/// <summary>What derives from a tool's input and output types: schemas, examples, query binding and structured errors.</summary>
public class ShapeTests
{
    private static readonly OrderTool Tool = new();

    private enum Size
    {
        Small,
        ExtraLarge,
    }

    [Fact]
    public void The_input_schema_carries_the_rules_and_no_references()
    {
        var expected = JsonNode.Parse("""
            {"type":"object","required":["name"],"properties":{
              "name":{"type":"string","description":"Who orders.","minLength":9,"maxLength":20},
              "count":{"type":"integer","default":2,"minimum":1,"maximum":9},
              "gift":{"type":"boolean"},
              "size":{"type":"string","enum":["small","extra_large"]},
              "tags":{"type":"array","items":{"type":"string"},"maxItems":3}}}
            """);

        Assert.True(JsonNode.DeepEquals(expected, new ToolShape(Tool).InputSchema), new ToolShape(Tool).InputSchema.ToJsonString());
    }

    [Fact]
    public void The_output_schema_requires_only_what_is_always_written_and_ends_a_cycle()
    {
        var schema = new ToolShape(Tool).OutputSchema;

        Assert.Equal("""["id","parts"]""", schema["required"].ToJsonString());
        Assert.Equal("string", (string)schema["properties"]["parts"]["items"]["properties"]["id"]["type"]);
        Assert.DoesNotContain("$ref", schema.ToJsonString());
    }

    [Fact]
    public async Task The_example_of_every_tool_is_a_valid_input()
    {
        await using var scene = await Scene.StartAsync();
        var shapes = (await scene.OpenAsync()).Get<IEnumerable<Tool>>().Append(Tool).Select(tool => (tool, new ToolShape(tool)));

        Assert.All(shapes, shape => Assert.IsType(shape.tool.InputType, InputReader.Read(JsonSerializer.SerializeToUtf8Bytes(shape.Item2.Example), shape.tool.InputType)));
    }

    [Theory]
    [InlineData("?name=Ada+Example&count=3&gift=true&size=extra_large&tags=a&tags=b", "")]
    [InlineData("?NAME=Ada%20Example&count=+3&gift=Yes&size=extra_large&tags=a,+b&other=1", "")]
    [InlineData("?name=Ada+Example&count=3&gift=1&size=extra_large&tags=[\"a\",\"b\"]&tags=", "")]
    [InlineData("?count=9&gift=on&tags[]=a&tags[]=b", """{"name":"Ada Example","Count":3,"size":"extra_large"}""")]
    public async Task A_query_fills_what_the_body_lacks(string query, string body) =>
        Assert.Equivalent(new Order("Ada Example", 3, true, Size.ExtraLarge, ["a", "b"]), await ReadAsync(query, body), strict: true);

    [Theory]
    [InlineData("?name=Ada+Example&gift=perhaps", "", "gift must be true or false.")]
    [InlineData("?name=Ada+Example&count=1&count=2", "", "count is given more than once. Keep one.")]
    [InlineData("?name=Ada+Example&tags=[", "", "tags is not valid JSON.")]
    [InlineData("?name=Ada+Example", "{", "The body is not valid JSON")]
    public async Task A_wrong_query_is_named(string query, string body, string message) =>
        Assert.StartsWith(message, (await Assert.ThrowsAsync<InputException>(() => ReadAsync(query, body))).Message);

    [Fact]
    public async Task An_agent_that_asks_gets_every_problem_with_a_fix_that_works()
    {
        await using var scene = await Scene.StartAsync();
        scene.Settings["Tools:Probe:Price"] = "0";
        var shop = await scene.OpenAsync();

        var reply = await shop.PostAsync("/probe", """{"times":"many"}""", ("Accept", "application/json, application/vnd.agentic+json"));

        Assert.Equal(400, reply.Status);
        var errors = reply.Json.AsArray();
        Assert.Equal(["text", "times"], errors.Select(error => (string)error["field"]));
        Assert.All(errors, error => Assert.True((bool)error["error"] && ((string)error["correction_hint"]).Length > 0));
        var mended = new JsonObject(errors.SelectMany(error => error["suggested_fix"].AsObject()).Select(fix => KeyValuePair.Create(fix.Key, fix.Value.DeepClone())));
        Assert.Equal(200, (await shop.PostAsync("/probe", mended.ToJsonString())).Status);
        Assert.Equal("text", (await shop.PostAsync("/probe", """{"times":"many"}"""))["field"]);
    }

    [Fact]
    public async Task A_tools_own_check_refuses_an_input_before_it_is_paid_for_and_its_highest_price_is_listed()
    {
        await using var scene = await Scene.StartAsync();
        var shop = await scene.OpenAsync();

        var refused = await shop.PayAsync(await scene.NewPaymentAsync(), "/metered", """{"text":"forbidden"}""");

        Assert.Equal((404, "NOT_SOLD", "text", 0), (refused.Status, refused["code"], refused["field"], scene.Probe.Runs));
        Assert.Equal("1000", (string)(await shop.GetAsync("/openapi.json")).Json["paths"]["/metered"]["post"]["x-payment-info"]["price"]["max"]);
    }

    private static Task<object> ReadAsync(string query, string body) =>
        RequestInput.ReadAsync(new DefaultHttpContext { Request = { QueryString = new(query), Body = new MemoryStream(Encoding.UTF8.GetBytes(body)) } }.Request, Tool);

    private sealed record Order(
        [Description("Who orders."), StringLength(20, MinimumLength = 9)] string Name, [Range(1, 9)] int Count = 2, bool? Gift = null, Size? Size = null, [MaxLength(3)] string[]? Tags = null);

    private sealed record Parcel(string Id, string? Note, Parcel[] Parts);

    private sealed class OrderTool : Tool<Order, Parcel>
    {
        public override string Name => "order";

        public override string Description => "Packs an order.";

        public override decimal Price => 0.001m;

        public override Task<Parcel> RunAsync(Order input, CancellationToken cancellationToken) => Task.FromResult(new Parcel(input.Name, null, []));
    }
}
