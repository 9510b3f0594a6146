using System.Net;
using System.Net.Sockets;
using Tollgate.Gate;

namespace Tollgate.Tools;

/// <summary>Keeps what strangers name out of the seller's network. Every connection that scraping makes is opened here.</summary>
internal sealed class AddressGuard(ScrapeSettings settings, IDialer dialer)
{
    public const int MaxUrlLength = 8192;

    private const int MaxAddressesTried = 4;

    // One answer for unknown and for private names, or callers could list the seller's internal hosts.
    private static ToolException NotPublic => Refusal("The host has no public address. Check its spelling; private and local addresses are never fetched.");

    /// <summary>Refuses what can be told from the URL alone.</summary>
    /// <exception cref="ToolException">It may not be fetched.</exception>
    public void Check(Uri url)
    {
        if (url.Scheme is not ("http" or "https") || url.UserInfo.Length > 0 || url.AbsoluteUri.Length > MaxUrlLength || AsciiHost(url) is not { } host)
        {
            throw Refusal("Only http and https URLs are fetched, with a valid host, no user name or password, and at most 8,192 characters.");
        }

        if (settings.Allows(host, url.Port))
        {
            return;
        }

        if (IPAddress.TryParse(host, out var literal) ? !PublicAddresses.Contains(literal) : $".{host.TrimEnd('.')}".EndsWith(".localhost", StringComparison.OrdinalIgnoreCase))
        {
            throw NotPublic;
        }

        if (url.Port is < 1024 and not (80 or 443))
        {
            throw Refusal("Ports below 1024 other than 80 and 443 are not fetched.");
        }
    }

    /// <summary>Resolves once and connects to the addresses that were judged, so a name cannot change its answer in between.</summary>
    public async ValueTask<Stream> ConnectAsync(DnsEndPoint target, CancellationToken cancellationToken)
    {
        var addresses = IPAddress.TryParse(target.Host, out var literal) ? [literal] : await ResolveAsync(target.Host, cancellationToken);
        return addresses.Length > 0 && (settings.Allows(target.Host, target.Port) || addresses.All(PublicAddresses.Contains))
            ? await dialer.ConnectAsync([.. addresses.OrderBy(address => address.AddressFamily).Take(MaxAddressesTried)], target.Port, cancellationToken)
            : throw NotPublic;
    }

    private static ToolException Refusal(string message) => new(message, 400) { Field = "url", Code = "URL_NOT_ALLOWED" };

    /// <summary>Null for a name that no resolver could be asked for.</summary>
    public static string? AsciiHost(Uri url)
    {
        try
        {
            return url.IdnHost;
        }
        catch (UriFormatException)
        {
            return null;
        }
    }

    private async Task<IPAddress[]> ResolveAsync(string host, CancellationToken cancellationToken)
    {
        try
        {
            return await dialer.ResolveAsync(host, cancellationToken);
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            return [];
        }
    }
}
