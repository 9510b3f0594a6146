using System.Globalization;
using System.Numerics;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>How values are written on the page.</summary>
internal static class Cells
{
    private const int CoinDigits = 4;

    /// <summary>Stands for the tool of a payment that another gate took for us.</summary>
    public const string Facilitated = "Other gates";

    public static string Count(long count, string noun) => string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    public static string CoinName(Network network) =>
        network.IsSolana ? "SOL" : network.ChainId == 137 ? "POL" : network.ChainId == 56 ? "BNB" : KnownNetwork.Find(network) is null ? "coin" : "ETH";

    /// <summary>Cut to a few digits, with the exact figure as its tooltip.</summary>
    public static Html Coin(Amount wei, Network network)
    {
        var step = BigInteger.Pow(10, Math.Clamp(wei.ToWire().Length - CoinDigits, 0, network.CoinDecimals - CoinDigits + 1));
        return Html.Of($"""<span title="{wei.ToTokens(network.CoinDecimals)}">{new Amount(wei.Units / step * step).ToTokens(network.CoinDecimals)} {CoinName(network)}</span>""");
    }

    public static Html Time(DateTimeOffset time) => Html.Of($"""<time datetime="{TypedTime.Write(time)}">{time.UtcDateTime:d MMM HH:mm:ss}</time>""");

    public static string Age(TimeSpan age) => age.TotalMinutes switch
    {
        < 2 => Count(Math.Max(0, (long)age.TotalSeconds), "second"),
        < 120 => Count((long)age.TotalMinutes, "minute"),
        _ => Count((long)age.TotalHours, "hour"),
    };

    public static Html Account(this Overview overview, Network network, Address address) => overview.Link(network, "address", address.ToString());

    public static Html Transaction(this Overview overview, Network network, TransactionId hash) => overview.Link(network, "tx", hash.ToWire());

    public static string NameOf(this Overview overview, Network network) =>
        overview.SettingsOf(network)?.Name ?? KnownNetwork.Find(network)?.Name ?? network.ToWire();

    private static Html Link(this Overview overview, Network network, string kind, string hex)
    {
        var code = Html.Of($"""<code title="{hex}">{hex[..8]}…{hex[^4..]}</code>""");
        var explorer = overview.SettingsOf(network)?.Explorer ?? KnownNetwork.Find(network)?.Explorer;
        var cluster = network == Network.SolanaDevnet ? "?cluster=devnet" : "";
        return explorer is null ? code : Html.Of($"""<a href="{explorer}/{kind}/{hex}{cluster}" rel="noreferrer">{code}</a>""");
    }
}
