using System.Text.Json;
using ModelContextProtocol.Protocol;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>Buys from an agent's entrypoints, with the payment in the HTTP headers.</summary>
internal sealed class EntrypointSeller(Customer customer) : IToolSeller
{
    private static readonly JsonElement AnyObject = JsonElement.Parse("""{"type":"object"}""");

    private readonly HttpClient _paying = customer.NewPayingClient();

    // A list is never paid for.
    private readonly HttpClient _free = new(Customer.Connections(customer.Url)) { MaxResponseContentBufferSize = Purchase.MaxResponseBytes };

    public async Task<IReadOnlyList<Tool>> ListAsync(CancellationToken cancellation)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, Target.Below(customer.Url, "entrypoints")) { Content = new ByteArrayContent([]) };
        PayRequest.AddHeaders(request, customer.Headers);
        using var response = await _free.SendAsync(request, cancellation);
        if (!response.IsSuccessStatusCode)
        {
            throw new HttpRequestException($"GET /entrypoints answered {(int)response.StatusCode}. Check the URL, or leave --entrypoint out.");
        }

        try
        {
            var list = WireObject.Parse(await response.Content.ReadAsByteArrayAsync(cancellation), "It", Reasons.InvalidRequirements);
            return list.Field("items").ValueKind == JsonValueKind.Array ? [.. list.Objects("items").Select(Describe)] : throw list.Invalid("items", "an array");
        }
        catch (WireException error)
        {
            throw new HttpRequestException($"The answer to GET /entrypoints cannot be read. {error.Message}");
        }
    }

    public async Task<BoughtCall> CallAsync(ToolCall call, SentPayment? earlier, CancellationToken cancellation)
    {
        if (!Target.IsName(call.Name))
        {
            return new BoughtCall(new PayReport(PayExit.Usage) { Error = "There is no such tool. List the tools to see their names." });
        }

        using var request = PayRequest.Invoke(customer.Url, call.Name, JsonSerializer.SerializeToUtf8Bytes(call.Arguments), customer.Headers);
        earlier?.AssignTo(request);
        var report = await new Purchase(_paying, request).MakeAsync(cancellation);
        ContentBlock? block = report switch
        {
            { ResultBase64: { } bytes } => new EmbeddedResourceBlock { Resource = BlobResourceContents.FromBytes(bytes, $"mcp://tool/{call.Name}/result", "application/octet-stream") },
            { Result: { } result and not "" } => new TextContentBlock { Text = result.ToString()! },
            _ => null,
        };
        var structured = report.Result is JsonElement { ValueKind: JsonValueKind.Object } json ? json : (JsonElement?)null;
        return new BoughtCall(report, block is null ? null : new CallToolResult { Content = [block], StructuredContent = structured });
    }

    public ValueTask DisposeAsync()
    {
        _paying.Dispose();
        _free.Dispose();
        return ValueTask.CompletedTask;
    }

    private static Tool Describe(WireObject item) => new()
    {
        Name = item.OptionalText("key") ?? item.Text("name"),
        Description = item.OptionalText("description"),
        InputSchema = item.OptionalObject("input_schema")?.OptionalText("type") == "object" ? item.Field("input_schema") : AnyObject,
    };
}
