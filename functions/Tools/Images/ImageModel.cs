using System.Globalization;
using Tollgate.Gate;

namespace Tollgate.Tools;

internal readonly record struct ImageSize(int Width, int Height)
{
    /// <summary>Reads two numbers above zero, as in <c>1024x1024</c> or <c>16:9</c>.</summary>
    public static ImageSize? Parse(string text) =>
        text.Split(['x', 'X', '×', ':']) is [var first, var second]
        && int.TryParse(first, CultureInfo.InvariantCulture, out var width) && int.TryParse(second, CultureInfo.InvariantCulture, out var height) && width > 0 && height > 0
            ? new ImageSize(width, height)
            : null;

    /// <summary>How unlike the two are in shape.</summary>
    public double Skew(ImageSize other) => Math.Abs(Math.Log((double)Width / Height * other.Height / other.Width));

    public override string ToString() => FormattableString.Invariant($"{Width}x{Height}");
}

/// <summary>A model that draws. All that bears on its cost is fixed here, so a buyer cannot raise it.</summary>
internal sealed record ImageModel(string Name, Upstream Upstream, IReadOnlyList<ImageSize> Sizes, string? Quality, decimal PricePerImage, decimal InputPricePer1M, decimal FeePct)
{
    private const int MaxSizes = 12;
    private const int MaxPrice = 1000;

    /// <summary>The most tokens that an image to be edited becomes.</summary>
    public int ImageTokens { get; private init; }

    public bool SettleFirst { get; private init; }

    /// <summary>GPT Image models always answer in base64, and refuse to be asked. The others answer with a link unless they are.</summary>
    public bool AsksForBase64 => Name.Contains("dall-e", StringComparison.OrdinalIgnoreCase)
        || (Upstream.Kind == UpstreamKind.Compatible && !Name.Contains("gpt-image", StringComparison.OrdinalIgnoreCase));

    /// <summary>Null when the section names no model, or has problems, which are then reported.</summary>
    public static ImageModel? Read(ToolSettings section, ChatSettings chat)
    {
        if (section.Text("Model") is not { } name)
        {
            return null;
        }

        var sizes = section.List("Sizes").DefaultIfEmpty("1024x1024").Select(ImageSize.Parse).ToList();
        if (sizes.Count > MaxSizes || sizes.Contains(null))
        {
            section.Problem("Sizes", $"must list up to {MaxSizes} sizes with commas, such as 1024x1024,1536x1024.");
        }

        var quality = section.Text("Quality");
        if (quality?.Equals("auto", StringComparison.OrdinalIgnoreCase) ?? name.Contains("gpt-image", StringComparison.OrdinalIgnoreCase))
        {
            section.Problem("Quality", "must be set, such as to low, medium or high. Left to itself, the model may choose the dearest.");
        }

        var perImage = Rate(section, "PricePerImage", "what the provider asks for one image of the dearest listed size, such as 0.04");
        var perToken = Rate(section, "InputPricePer1M", "what the provider asks for a million tokens of prompt and image, or 0 if they are free");
        var (fee, imageTokens, settleFirst) = (ChatSettings.Fee(section) ?? chat.FeePct, section.Whole("ImageTokens", 0, 1_000_000), section.Flag("SettleFirst"));
        return Plain(section, "Upstream", chat.UpstreamOf(section)) is { } upstream
            ? new ImageModel(name, upstream, [.. sizes.OfType<ImageSize>()], quality, perImage, perToken, fee) { ImageTokens = (int)(imageTokens ?? 8000), SettleFirst = settleFirst ?? false }
            : null;
    }

    /// <summary>Refuses an enclave, whose signature covers no image.</summary>
    public static Upstream? Plain(ToolSettings section, string name, Upstream? upstream)
    {
        if (upstream?.Registered is null)
        {
            return upstream;
        }

        section.Problem(name, "leads to an enclave, which serves only chats and completions here. Choose one with a BaseUrl.");
        return null;
    }

    /// <summary>Dollars with the fee, rounded up to a millionth.</summary>
    public decimal CostOf(int inputTokens) => Math.Ceiling(((PricePerImage * 1_000_000) + (inputTokens * InputPricePer1M)) * (100 + FeePct) / 100) / 1_000_000;

    // A price that was forgotten must not give the model away.
    private static decimal Rate(ToolSettings section, string name, string meaning)
    {
        if (section.Number(name) is { } rate and <= MaxPrice)
        {
            return rate;
        }

        section.Problem(name, $"must be {meaning}, in dollars up to {MaxPrice}.");
        return 0;
    }
}
