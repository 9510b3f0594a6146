using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Tollgate.Gate;

namespace Tollgate.Tools;

internal partial class PageRequest
{
    [Description("A public http or https URL. Without a scheme, https is meant.")]
    [Required(ErrorMessage = "url is empty. Give the page's address, such as https://example.com.")]
    [MaxLength(AddressGuard.MaxUrlLength)]
    public required string Url { get; init; }

    [Description("none or datacenter, which are the same: the page is fetched from the seller's server.")]
    [RegularExpression("^(none|datacenter)$", ErrorMessage = "proxy must be none or datacenter. No residential proxy is offered.")]
    public string? Proxy { get; init; }

    /// <exception cref="ToolException">It is not a URL.</exception>
    public Uri ReadUrl() => Url.Trim() is var text && Uri.TryCreate(Scheme().IsMatch(text) ? text : $"https://{text.TrimStart('/')}", UriKind.Absolute, out var url)
        ? url
        : throw new ToolException("url is not a URL. Give one such as https://example.com/page.", 400) { Field = "url" };

    // A colon before digits begins a port.
    [GeneratedRegex("^[a-zA-Z][a-zA-Z0-9+.-]*:(?![0-9])")]
    private static partial Regex Scheme();
}

internal class ReadPageRequest : PageRequest
{
    [Description("Also scans the result for prompt injection, for $0.001 more, and gives the verdict in scan.")]
    public bool? Scan { get; init; }
}

internal sealed class MarkdownRequest : ReadPageRequest
{
    [Description("false keeps menus, sidebars and footers.")]
    public bool? MainOnly { get; init; }
}

internal sealed class ExtractRequest : ReadPageRequest
{
    [Description("A JSON Schema of an object, in which a property may have a CSS selector and an attribute. Or, for short, {\"name\": \"selector\"}.")]
    public required JsonObject Schema { get; init; }

    [Description("false never asks a model, which lowers the quote. true insists that the seller has one.")]
    public bool? UseModel { get; init; }
}

/// <summary>LLM4Agents spells the option one way in TypeScript and another in Python.</summary>
internal sealed class ScreenshotRequest : PageRequest
{
    [Description("Takes the whole page, down to 10,000 pixels, in place of the first 800.")]
    public bool? FullPage { get; init; }

    [Description("Another name for full_page.")]
    [JsonPropertyName("fullPage")]
    public bool? CamelFullPage { get; init; }
}

internal sealed record HtmlResult(string Url, int Status, string ContentType, string Html, ScanContentResponse? Scan);

internal sealed record MarkdownResult(string Url, string? Title, string Markdown, ScanContentResponse? Scan);

internal sealed record PageLink(string Url, string Text);

internal sealed record LinksResult(string Url, IReadOnlyList<PageLink> Links, bool Truncated, ScanContentResponse? Scan);

internal sealed record ExtractResult(
    string Url,
    JsonObject Data,
    [property: Description("Where each field was found: selector, json_ld, meta or model.")] IReadOnlyDictionary<string, string> Sources,
    [property: Description("The fields that were not found, which are null in data.")] IReadOnlyList<string> Missing,
    ScanContentResponse? Scan);
