using System.Globalization;

namespace Tollgate.Ledger;

/// <summary>A time as the start of a row's key, so that one range holds all that is due.</summary>
internal static class TimeKey
{
    public static string Of(DateTimeOffset moment) => moment.ToUnixTimeSeconds().ToString("D12", CultureInfo.InvariantCulture);
}
