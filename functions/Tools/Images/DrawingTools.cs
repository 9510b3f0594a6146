using System.Net.Http.Headers;
using System.Text.Json;
using System.Text.Json.Nodes;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Makes one image through OpenAI's image API, and answers with the file.</summary>
internal abstract class DrawingTool<TInput>(ImageModel? model, UpstreamClient client, IInferenceWitness? witness) : ImageTool<TInput, ToolReply<ImageLink>>(witness)
    where TInput : ImageRequest
{
    public sealed override bool IsAvailable => model is not null;

    public sealed override bool SettleFirst => model?.SettleFirst ?? false;

    protected ImageModel Model => model!;

    protected string ListedSizes => string.Join(", ", model?.Sizes ?? []);

    protected virtual int SourceTokens => 0;

    protected static HttpContent Json(JsonObject fields) => UpstreamClient.JsonContent(JsonSerializer.SerializeToUtf8Bytes(fields));

    protected sealed override decimal MostFor(int promptTokens) => Model.CostOf(promptTokens + SourceTokens);

    protected JsonObject Fields(TInput input, ImageSize size)
    {
        var fields = new JsonObject { ["model"] = Model.Name, ["prompt"] = input.Prompt, ["n"] = 1, ["size"] = size.ToString() };
        if (Model.Quality is { } quality)
        {
            fields["quality"] = quality;
        }

        if (Model.AsksForBase64)
        {
            fields["response_format"] = "b64_json";
        }

        return fields;
    }

    protected async Task<ToolReply<ImageLink>> DrawAsync(TInput input, ToolCall call, string path, HttpContent content, CancellationToken cancellationToken)
    {
        var answer = await client.PostAsync(Model.Upstream, path, content, cancellationToken);
        var (image, usage) = (answer.Field("data").Items().FirstOrDefault(), answer.Field("usage"));
        var file = image.Field("b64_json").Text() is { } encoded ? ImageFile.FromBase64(encoded) : null;
        var output = file?.ToOutput()
            ?? (Uri.TryCreate(image.Field("url").Text(), UriKind.Absolute, out var link) && link.Scheme is "http" or "https" ? new(link.OriginalString, null, null) : throw UpstreamClient.Unreadable);
        var tokens = usage.Field("input_tokens").Count() ?? PromptTokens(input) + SourceTokens;
        Charge(call, input, Model.CostOf(tokens), Model.Name, tokens, usage.Field("output_tokens").Count() ?? 0);
        var proof = await ProveAsync(input, input is EditImageRequest ? "image/edit" : "image/generate", Model.Name, output, call, cancellationToken);
        var reply = file is null ? new ToolReply<ImageLink>(new ImageLink(output.Text, proof)) : new(file.Bytes, file.MediaType);
        if (file is not null && proof is not null)
        {
            reply.Headers["X-Proof"] = Convert.ToBase64String(JsonSerializer.SerializeToUtf8Bytes(proof));
        }

        return reply;
    }
}

internal sealed class GenerateImageTool(ToolSettings settings, ChatSettings chat, UpstreamClient client, IInferenceWitness? witness = null)
    : DrawingTool<GenerateImageRequest>(ImageModel.Read(settings.Section("Images").Section("Generate"), chat), client, witness)
{
    public override string Name => "generate_image";

    public override string Description => $"Draws one image from a prompt of up to 4,000 characters, and answers with the file. Sizes, the default first: {ListedSizes}.";

    public override GenerateImageRequest Example => new() { Prompt = "A lighthouse at dusk, in watercolour" };

    public override int MaxBodyBytes => 64 * 1024;

    protected override void CheckImage(GenerateImageRequest input) => SizeOf(input);

    public override async Task<ToolReply<ImageLink>> RunAsync(GenerateImageRequest input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        using var content = Json(Fields(input, SizeOf(input)));
        return await DrawAsync(input, toolCall, "images/generations", content, cancellationToken);
    }

    private ImageSize SizeOf(GenerateImageRequest input) =>
        Model.Sizes.Where(size => size == new ImageSize(input.Width ?? size.Width, input.Height ?? size.Height)).ToList() is [var first, ..]
            ? first
            : throw new ToolException($"width and height must make one of these sizes: {ListedSizes}. Leave both out for the first.", 400) { Field = input.Width is null ? "height" : "width" };
}

internal sealed class EditImageTool(ToolSettings settings, ChatSettings chat, UpstreamClient client, IInferenceWitness? witness = null)
    : DrawingTool<EditImageRequest>(ImageModel.Read(settings.Section("Images").Section("Edit"), chat), client, witness)
{
    public override string Name => "edit_image";

    public override string Description =>
        $"Changes an image, given by URL or as up to 5 MB in base64, as a prompt of up to 4,000 characters says, and answers with the file. Sizes, the default first: {ListedSizes}.";

    public override EditImageRequest Example => new() { Prompt = "Make the sky blue", ImageUrl = "https://example.com/photo.png" };

    protected override int SourceTokens => Model.ImageTokens;

    protected override void CheckImage(EditImageRequest input) => input.ReadSource();

    public override async Task<ToolReply<ImageLink>> RunAsync(EditImageRequest input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        var fields = Fields(input, ImageSize.Parse(input.AspectRatio ?? "") is { } shape ? Model.Sizes.MinBy(shape.Skew) : Model.Sizes[0]);
        using var content = ContentOf(fields, input.ReadSource());
        return await DrawAsync(input, toolCall, "images/edits", content, cancellationToken);
    }

    // Every provider takes a file in a form. Only the newer JSON body can carry a link.
    private static HttpContent ContentOf(JsonObject fields, SourceImage source)
    {
        if (source.File is not { } file)
        {
            fields["images"] = new JsonArray(new JsonObject { ["image_url"] = source.ToUrl() });
            return Json(fields);
        }

        // Some servers do not read the bare names that .NET would write.
        var form = new MultipartFormDataContent();
        foreach (var (name, value) in fields)
        {
            form.Add(new StringContent(value!.ToString()), $"\"{name}\"");
        }

        var part = new ByteArrayContent(file.Bytes);
        part.Headers.ContentType = new MediaTypeHeaderValue(file.MediaType);
        part.Headers.ContentDisposition = new ContentDispositionHeaderValue("form-data") { Name = "\"image\"", FileName = $"\"image.{file.Format}\"" };
        form.Add(part);
        return form;
    }
}
