using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>A buyer's image: a file, or a link that is handed to the upstream and never fetched here.</summary>
internal sealed class SourceImage
{
    public const int MaxBytes = 5 * 1024 * 1024;

    /// <summary>The largest file in base64, with line breaks and a prompt.</summary>
    public const int MaxBodyBytes = 8 * 1024 * 1024;

    private const int MaxUrlLength = 4096;

    private Uri? _link;

    public ImageFile? File { get; private init; }

    /// <summary>The link, or the file as a data URL.</summary>
    public string ToUrl() => File is null ? _link!.AbsoluteUri : $"data:{File.MediaType};base64,{Convert.ToBase64String(File.Bytes)}";

    /// <exception cref="ToolException">It is not usable.</exception>
    public static SourceImage Read(string field, string text, bool isUrl)
    {
        if (isUrl && !ImageFile.IsDataUrl(text))
        {
            return text.Length <= MaxUrlLength && Uri.TryCreate(text, UriKind.Absolute, out var link) && LooksPublic(link)
                ? new SourceImage { _link = link }
                : throw new ToolException($"{field} must be an http or https URL of up to {MaxUrlLength} characters, with a public host name and no password. Or send the file as image_base64.", 400) { Field = field };
        }

        return ImageFile.FromBase64(text) switch
        {
            null => throw new ToolException($"{field} must hold a PNG, JPEG, WebP or GIF file in base64.", 400) { Field = field },
            { Bytes.Length: > MaxBytes } => throw new ToolException($"{field} holds more than 5 MB. Send a smaller image.", 413) { Field = field },
            var file => new SourceImage { File = file },
        };
    }

    // An upstream may stand in the seller's own network. This stops the plain cases; only its firewall can stop a name that resolves inward.
    private static bool LooksPublic(Uri link) =>
        link is { Scheme: "http" or "https", UserInfo: "", HostNameType: UriHostNameType.Dns }
        && AddressGuard.AsciiHost(link)?.TrimEnd('.').Split('.') is [_, .., [var initial, ..] and not ("localhost" or "local" or "internal")] && char.IsAsciiLetter(initial);
}
