using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>Reads what a settlement says of the resource that was bought. All of it is a stranger's text, and is bounded here.</summary>
internal static partial class Advert
{
    public const string Extension = "bazaar";
    public const int MaxExtensionBytes = 4096;

    /// <summary>Leaves room for the messages that carry the extension, which are read to 32 levels.</summary>
    public const int MaxDepth = 24;

    private const int MaxUrlLength = 400;
    private const int MaxDescriptionLength = 500;
    private const int MaxNameLength = 64;

    private static readonly JsonSerializerOptions Bounded = new() { MaxDepth = MaxDepth, AllowDuplicateProperties = false };

    /// <summary>The extension's JSON; null if it is too large or too deep to be listed.</summary>
    public static byte[]? Encode(JsonNode extension)
    {
        try
        {
            return JsonSerializer.SerializeToUtf8Bytes(extension, Bounded) is { Length: <= MaxExtensionBytes } json ? json : null;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>Null unless the seller asks to be listed: by the extension, or in v1 by <c>outputSchema.input</c>.</summary>
    public static SoldResource? Read(FacilitatorRequest request)
    {
        if (request is not { Body: { } body, Offer: { } offer })
        {
            return null;
        }

        try
        {
            var (payment, requirements) = (body.Object("paymentPayload"), body.Object("paymentRequirements"));

            // A settlement under upto states the charge, and the price to list is the cap.
            offer = offer.Method == TransferMethod.Upto ? offer with { Amount = request.Payload!.Authorization.Value } : offer;
            return request.Version == 1 ? ReadV1(requirements, offer) : ReadV2(payment, offer);
        }
        catch (WireException)
        {
            return null;
        }
    }

    private static SoldResource? ReadV1(WireObject requirements, Offer offer) =>
        requirements.OptionalObject("outputSchema") is { } schema && schema.OptionalObject("input") is { } input && input.Flag("discoverable") != false
            ? Describe(1, offer, UrlOf(requirements.OptionalText("resource"), null), requirements, input, $$"""{"info":{"input":{{schema.Field("input").GetRawText()}} } }""")
            : null;

    private static SoldResource? ReadV2(WireObject payment, Offer offer) =>
        payment.OptionalObject("resource") is { } resource && payment.OptionalObject("extensions") is { } extensions
        && extensions.OptionalObject(Extension) is { } bazaar && bazaar.OptionalObject("info")?.OptionalObject("input") is { } input
            ? Describe(2, offer, UrlOf(resource.OptionalText("url"), bazaar.OptionalText("routeTemplate")), resource, input, extensions.Field(Extension).GetRawText())
            : null;

    private static SoldResource? Describe(int version, Offer offer, string? url, WireObject about, WireObject input, string extension)
    {
        var type = input.OptionalText("type");
        var field = type == "mcp" ? "toolName" : "method";
        if (url is null || type is not ("http" or "mcp") || input.OptionalText(field) is not { Length: <= MaxNameLength } operation || !Name().IsMatch(operation))
        {
            return null;
        }

        var bazaar = Checked(extension) ?? Encode(new JsonObject { ["info"] = new JsonObject { ["input"] = new JsonObject { ["type"] = type, [field] = operation } } });
        return new SoldResource(
            new ResourceId(url, type, operation, offer.PayTo), version, [offer],
            Line(about.OptionalText("description"), MaxDescriptionLength), Line(about.OptionalText("mimeType"), MaxNameLength), JsonElement.Parse(bazaar));
    }

    /// <summary>Without credentials, query or fragment, which belong to one buyer's call.</summary>
    private static string? UrlOf(string? text, string? template)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https" or "mcp"))
        {
            return null;
        }

        var path = template is not null && Template().IsMatch(template) && !template.Contains("..", StringComparison.Ordinal) ? template : url.AbsolutePath;
        return url.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped) + path is { Length: <= MaxUrlLength } clean ? clean : null;
    }

    private static byte[]? Checked(string extension)
    {
        try
        {
            return JsonSerializer.Deserialize<JsonObject>(extension, Bounded) is { } node && Encode(node) is { } json && !RefersOutside(node) ? json : null;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            return null;
        }
    }

    // A reader's validator might fetch it.
    private static bool RefersOutside(JsonNode? node) => node switch
    {
        JsonObject members => members.Any(member => (member.Key is "$ref" or "$id" or "$dynamicRef" && member.Value?.ToString() is not ['#', ..]) || RefersOutside(member.Value)),
        JsonArray items => items.Any(RefersOutside),
        _ => false,
    };

    /// <summary>One line of visible text, cut between characters.</summary>
    private static string? Line(string? text, int maxLength)
    {
        var line = new StringBuilder();
        foreach (var rune in (text ?? "").EnumerateRunes().Where(rune => Rune.GetUnicodeCategory(rune) != UnicodeCategory.Format))
        {
            if (line.Length + rune.Utf16SequenceLength > maxLength)
            {
                break;
            }

            line.Append(Rune.IsControl(rune) ? " " : rune.ToString());
        }

        return line.ToString().Trim() is { Length: > 0 } visible ? visible : null;
    }

    [GeneratedRegex(@"^[A-Za-z0-9_./-]+\z")]
    private static partial Regex Name();

    [GeneratedRegex(@"^(/[A-Za-z0-9_:.~-]+)+/?\z")]
    private static partial Regex Template();
}
