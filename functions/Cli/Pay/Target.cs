using System.Text.RegularExpressions;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>What a command is pointed at: a URL, or else a contract that knows one, and perhaps one of its tools.</summary>
internal sealed partial record Target(Uri? Url, Address Contract = default, string? Tool = null)
{
    /// <summary>In place of a name: all of them.</summary>
    public const string Any = "*";

    /// <exception cref="ArgumentException">It is neither.</exception>
    public static Target Parse(string? text) => text?.Trim().Split('/', 2) switch
    {
        [['0', 'x' or 'X', ..] first, .. var rest] => Address.TryParse(first, out var contract)
            ? new Target(null, contract, rest is [not ("" or Any) and var tool] ? ReadName(tool) : null)
            : throw new ArgumentException("A contract is written 0xADDRESS/tool, with 40 hex digits in the address."),
        _ => new Target(ReadUrl(text, "The URL")),
    };

    public static Uri ReadUrl(string? text, string name) =>
        Uri.TryCreate(text?.Trim(), UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? url
            : throw new ArgumentException($"{name} must start with http:// or https://.");

    public static bool IsName(string text) => Name().IsMatch(text);

    public static string ReadName(string text) => IsName(text.Trim())
        ? text.Trim()
        : throw new ArgumentException("The name of a tool or entrypoint is 1 to 128 letters, digits, dots, hyphens or underscores, such as scan_output.");

    /// <summary>A path below a shop, given its own URL or that of its MCP server or list of entrypoints.</summary>
    public static Uri Below(Uri shop, string path) => new UriBuilder(shop) { Path = $"{KnownEnding().Replace(shop.AbsolutePath, "")}/{path}" }.Uri;

    [GeneratedRegex(@"^[A-Za-z0-9_][A-Za-z0-9_.-]{0,127}\z")]
    private static partial Regex Name();

    [GeneratedRegex(@"(/(mcp|sse|entrypoints))?/*\z")]
    private static partial Regex KnownEnding();
}
