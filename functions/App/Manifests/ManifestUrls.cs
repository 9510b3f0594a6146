namespace Tollgate.App;

/// <summary>URLs as ERC-8257 compares them: byte for byte.</summary>
internal static class ManifestUrls
{
    /// <summary>In lower case, with an ASCII host and no default port.</summary>
    public static string OriginOf(Uri url) =>
        $"{url.Scheme}://{(url.HostNameType == UriHostNameType.Dns ? url.IdnHost : url.Host)}{(url.IsDefaultPort ? "" : $":{url.Port}")}";

    public static string Normalize(Uri url) => OriginOf(url) + url.PathAndQuery;
}
