using Tollgate.Gate;

namespace Tollgate.Tools;

internal enum UpstreamKind
{
    Compatible,
    OpenAI,
    Azure,
}

/// <summary>A service that speaks OpenAI's API. Not a record, so that its key cannot be printed by accident.</summary>
internal sealed class Upstream
{
    private static readonly string[] AzureHosts = [".openai.azure.com", ".cognitiveservices.azure.com", ".services.ai.azure.com"];

    private Upstream()
    {
    }

    /// <summary>Its number among the settings.</summary>
    public required string Key { get; init; }

    public required string Name { get; init; }

    public UpstreamKind Kind { get; private init; }

    /// <summary>Null when it is <see cref="Registered"/>.</summary>
    public Uri? BaseUrl { get; private init; }

    public IRegisteredUpstream? Registered { get; private init; }

    public string? ApiKey { get; private init; }

    /// <summary>Signs in to an Azure upstream that has no key.</summary>
    public AzureIdentity? Identity { get; private init; }

    /// <summary>How long it may take over a plain answer, or to begin a stream.</summary>
    public TimeSpan Timeout { get; private init; }

    /// <summary>The longest silence within a stream.</summary>
    public TimeSpan Stall { get; private init; }

    /// <summary>OpenAI's reasoning models refuse the old name, and several other servers ignore the new one.</summary>
    public string ChatLimitField => Kind == UpstreamKind.Compatible ? "max_tokens" : "max_completion_tokens";

    public static Upstream Read(ToolSettings section, IUpstreamRegistry? registry, AzureIdentity identity)
    {
        var (url, key, registered) = (section.Url("BaseUrl"), section.Text("ApiKey"), registry?.Read(section));
        var kind = ChatSettings.Choice<UpstreamKind>(section, "Kind") ?? KindOf(url);
        if ((url is null) == (registered is null))
        {
            section.Problem("BaseUrl", url is null ? "is missing. Set it to the API's root, such as https://api.openai.com/v1." : "cannot be given together with a registry. Remove one.");
        }
        else if (kind == UpstreamKind.Azure && url is { Scheme: "http", IsLoopback: false })
        {
            section.Problem("BaseUrl", "must start with https:// for Azure.");
        }

        if (key.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            section.Problem("ApiKey", "holds a space or a character that is not ASCII. Give the key alone, without \"Bearer\".");
        }

        return new Upstream
        {
            Key = section.Key,
            Name = section.Text("Name") ?? section.Key,
            Kind = kind,
            BaseUrl = url is { AbsolutePath: "/" } && kind != UpstreamKind.Compatible ? new UriBuilder(url) { Path = kind == UpstreamKind.Azure ? "openai/v1" : "v1" }.Uri : url,
            Registered = registered,
            ApiKey = key,
            Identity = kind == UpstreamKind.Azure && key is null && registered is null ? identity : null,
            Timeout = TimeSpan.FromSeconds(section.Whole("TimeoutSeconds", 1, 115) ?? 115),
            Stall = TimeSpan.FromSeconds(section.Whole("StallSeconds", 1, 600) ?? 60),
        };
    }

    private static UpstreamKind KindOf(Uri? url) =>
        url?.Host == "api.openai.com" ? UpstreamKind.OpenAI
        : Array.Exists(AzureHosts, host => url?.Host.EndsWith(host, StringComparison.Ordinal) == true) ? UpstreamKind.Azure
        : UpstreamKind.Compatible;
}
