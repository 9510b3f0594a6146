using System.Runtime.InteropServices;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Tollgate.Gate;

namespace Tollgate.App;

/// <summary>Any tool by its name, with its input inside <c>{"input": …}</c>. The answer is that of the tool's own route.</summary>
internal sealed class EntrypointFunctions(Front front, Catalog catalog, ToolEndpoint endpoint)
{
    private const string Field = CallForm.EnvelopeField;
    private const string Fix = $$$"""Send {"{{{Field}}}": {...}}, with the tool's fields inside.""";

    // What is inside is judged by the reader that judges it on the tool's own route.
    private static readonly JsonDocumentOptions Envelope = ToolJson.Syntax with { MaxDepth = ToolJson.MaxDepth + 1, AllowDuplicateProperties = true };

    [Function(nameof(InvokeEntrypoint))]
    public async Task<IResult> InvokeEntrypoint([HttpTrigger(AuthorizationLevel.Anonymous, "post", "options", Route = "entrypoints/{name}/invoke")] HttpRequest request)
    {
        // From the path: the Functions host lets a query or a body supply a parameter of the same name.
        var name = request.Path.Value!.TrimEnd('/').Split('/')[^2];
        var listing = await catalog.FindAsync(name.Replace('-', '_').ToLowerInvariant());
        return await front.ServeAsync(
            request,
            async () => listing is null
                ? Answer.Error(404, "NO_SUCH_TOOL", "No tool has this name. GET /entrypoints lists them.")
                : await endpoint.CallAsync(listing, new Invocation(request, tool => ReadAsync(request, tool)) { Enveloped = true, CanStream = true }),
            priced: () => listing?.QuotesCheaply == true);
    }

    private static async Task<object> ReadAsync(HttpRequest request, Tool tool) =>
        InputReader.Read(Open(await RequestBody.ReadTextAsync(request, tool.MaxBodyBytes)), tool.InputType);

    private static ReadOnlySpan<byte> Open(byte[] body)
    {
        try
        {
            var root = JsonElement.Parse(InputReader.IsBlank(body) ? "{}"u8 : body, Envelope);
            return root.EnumerateObject().Where(member => member.Name.Equals(Field, StringComparison.OrdinalIgnoreCase)).ToList() switch
            {
                [{ Value: { ValueKind: JsonValueKind.Object } input }] => JsonMarshal.GetRawUtf8Value(input),
                [{ Value.ValueKind: JsonValueKind.Null }] => [],
                [] when root.GetPropertyCount() == 0 => [],

                // Running the tool on its defaults would charge for what the buyer did not ask.
                [] => throw new InputException(Field, $"{Field} is missing. {Fix}"),
                [_] => throw new InputException(Field, $"{Field} must be an object. {Fix}"),
                _ => throw new InputException(Field, $"{Field} is given more than once. Keep one."),
            };
        }
        catch (JsonException error)
        {
            throw new InputException(null, $"The body is not valid JSON of at most {ToolJson.MaxDepth} levels, at line {error.LineNumber + 1}, byte {error.BytePositionInLine + 1}. {Fix}");
        }
        catch (InvalidOperationException)
        {
            throw new InputException(null, $"The body must be a JSON object. {Fix}");
        }
    }
}
