using System.Globalization;
using System.Numerics;
using System.Text.Json.Serialization;

namespace Tollgate.Protocol;

/// <summary>Money in a balance: whole millionths of a dollar, whichever token paid them in.</summary>
[JsonConverter(typeof(TextValueConverter<Usd>))]
internal readonly record struct Usd(long Micros) : ITextValue<Usd>
{
    private const int Decimals = 6;
    private const decimal MicrosInDollar = 1_000_000;

    public static string Expected => "a whole number of millionths of a dollar";

    public decimal Dollars => Micros / MicrosInDollar;

    public static Usd operator +(Usd left, Usd right) => new(checked(left.Micros + right.Micros));

    public static Usd operator -(Usd left, Usd right) => new(checked(left.Micros - right.Micros));

    public static bool operator >(Usd left, Usd right) => left.Micros > right.Micros;

    public static bool operator <(Usd left, Usd right) => left.Micros < right.Micros;

    /// <summary>A cost. It is rounded up, so that no call is free by rounding.</summary>
    public static Usd Covering(decimal dollars) => new((long)decimal.Ceiling(dollars * MicrosInDollar));

    /// <summary>What an amount of a dollar token is worth. It is rounded down, so that no money is made by rounding.</summary>
    public static Usd Worth(Amount amount, int decimals) => new((long)(amount.Units * BigInteger.Pow(10, Decimals) / BigInteger.Pow(10, decimals)));

    public static bool TryParse(string? text, out Usd value)
    {
        var parsed = long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var micros);
        value = new Usd(micros);
        return parsed;
    }

    public string ToWire() => Micros.ToString(CultureInfo.InvariantCulture);

    /// <summary>Dollars, exact, with at least the two places of cents.</summary>
    public override string ToString() => Dollars.ToString("0.00####", CultureInfo.InvariantCulture);
}
