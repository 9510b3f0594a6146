using System.Net;
using System.Net.Sockets;

namespace Tollgate.Tools;

/// <summary>Tells addresses on the open internet from those in IANA's special-purpose registries.</summary>
internal static class PublicAddresses
{
    // All else in IPv6 is local, multicast, unassigned, or carries an IPv4 address (compatible, translated, NAT64).
    private static readonly IPNetwork GlobalUnicast = IPNetwork.Parse("2000::/3");

    private static readonly IPNetwork[] Special = Array.ConvertAll<string, IPNetwork>(
        [
            "0.0.0.0/8", "127.0.0.0/8", "169.254.0.0/16", // This host and this link, with the clouds' metadata services
            "10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10", // Private and shared
            "168.63.129.16/32", // Azure's platform address, which looks public
            "192.0.0.0/24", "192.31.196.0/24", "192.52.193.0/24", "192.88.99.0/24", "192.175.48.0/24", "2620:4f:8000::/48", // Protocols and relays
            "192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24", "198.18.0.0/15", "2001:db8::/32", "3fff::/20", // Documentation and benchmarks
            "224.0.0.0/3", // Multicast, reserved and broadcast
            "2001::/23", "2002::/16", "3ffe::/16", // Teredo with the other protocols, 6to4, and the old 6bone
        ],
        IPNetwork.Parse);

    public static bool Contains(IPAddress address)
    {
        address = address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
        return (address.AddressFamily == AddressFamily.InterNetwork || (GlobalUnicast.Contains(address) && address.ScopeId == 0 && !IsIsatap(address)))
            && !Special.Any(range => range.Contains(address));
    }

    // A tunnel to the IPv4 address in the last four bytes, under any prefix.
    private static bool IsIsatap(IPAddress address) => address.GetAddressBytes().AsSpan(8, 4) is [<= 3, 0, 0x5e, 0xfe];
}
