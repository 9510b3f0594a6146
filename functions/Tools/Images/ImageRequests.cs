using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Tollgate.Gate;

namespace Tollgate.Tools;

internal abstract class ImageRequest : ToolInput
{
    public const int MaxPromptLength = 4000;

    [Description("What to draw, change or answer.")]
    [Required(ErrorMessage = "prompt is empty. Say what to draw, change or answer.")]
    [MaxLength(MaxPromptLength, ErrorMessage = "prompt is longer than 4,000 characters. Shorten it.")]
    public required string Prompt { get; init; }

    [Description("What is recorded of the call, as in the X-SETTLEMENT-TYPE header: private or batch. Answers are signed with the operator's key, not an enclave's.")]
    public string? SettlementType { get; set; }

    protected override void ReadHeaders(Func<string, string?> header) => SettlementType = header("X-SETTLEMENT-TYPE") ?? SettlementType;
}

internal sealed class GenerateImageRequest : ImageRequest
{
    [Description("In pixels. With height, one of the sizes that the description lists.")]
    public int? Width { get; init; }

    [Description("In pixels.")]
    public int? Height { get; init; }
}

/// <summary>A request about an image. LLM4Agents spells its fields one way in TypeScript and another in Python.</summary>
internal abstract class SourceImageRequest : ImageRequest
{
    private SourceImage? _source;

    [Description("A public http or https URL, which the model's provider fetches. Give this or image_base64.")]
    public string? ImageUrl { get; init; }

    [Description("A PNG, JPEG, WebP or GIF file of up to 5 MB, in base64 or as a data URL.")]
    public string? ImageBase64 { get; init; }

    [Description("Another name for image_url.")]
    [JsonPropertyName("imageUrl")]
    public string? CamelUrl { get; init; }

    [Description("Another name for image_base64.")]
    [JsonPropertyName("imageBase64")]
    public string? CamelBase64 { get; init; }

    /// <exception cref="ToolException">There is not exactly one usable image.</exception>
    public SourceImage ReadSource()
    {
        (string Field, string? Value, bool IsUrl)[] fields = [("image_url", ImageUrl, true), ("imageUrl", CamelUrl, true), ("image_base64", ImageBase64, false), ("imageBase64", CamelBase64, false)];
        return _source ??= fields.Where(given => !string.IsNullOrWhiteSpace(given.Value)).DistinctBy(given => given.Value).ToList() switch
        {
            [var only] => SourceImage.Read(only.Field, only.Value!.Trim(), only.IsUrl),
            [] => throw new ToolException("The image is missing. Add image_url or image_base64.", 400) { Field = "image_url" },
            [var first, var second, ..] => throw new ToolException($"{first.Field} and {second.Field} are both given. Keep one.", 400) { Field = second.Field },
        };
    }
}

internal sealed class EditImageRequest : SourceImageRequest
{
    [Description("Width to height, such as 16:9. The listed size that is nearest in shape is made.")]
    [RegularExpression("^[1-9][0-9]{0,3}:[1-9][0-9]{0,3}$", ErrorMessage = "aspect_ratio must be two whole numbers with a colon, such as 16:9.")]
    public string? AspectRatio { get; init; }
}

internal sealed class AnalyzeImageRequest : SourceImageRequest;

/// <summary>The answer when the provider gives a link in place of the file.</summary>
internal sealed record ImageLink([property: Description("Where the provider keeps the image, usually for a short time.")] string Url, JsonNode? Proof = null);

internal sealed record ImageAnalysis(string Text, string Model, string? FinishReason, JsonNode? Proof = null);
