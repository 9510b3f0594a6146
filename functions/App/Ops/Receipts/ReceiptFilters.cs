using System.Buffers.Text;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>A query for receipts as text, the same in a URL and on the command line.</summary>
internal static partial class ReceiptFilters
{
    private const int MaxToolLength = 64;

    /// <param name="text">Gives a parameter by its name.</param>
    /// <param name="now">What relative times count from.</param>
    /// <param name="defaultLimit">The size of a page if none is given.</param>
    /// <exception cref="InputException">A parameter is wrong.</exception>
    public static ReceiptQuery Read(Func<string, string?> text, DateTimeOffset now, int defaultLimit)
    {
        var (from, to) = TypedTime.ReadPeriod(text("from"), text("to"), now);
        return new ReceiptQuery(
            from,
            to,
            Given("payer") is not { } payer ? null
                : Address.OfAny(payer) ?? throw new InputException("payer", "`payer` must be an address: 0x and 40 hex digits, or base58 on Solana."),
            Given("tool") is { Length: > MaxToolLength }
                ? throw new InputException("tool", $"`tool` must be a tool's name, such as scan_output, of at most {MaxToolLength} characters.")
                : Given("tool"),
            Given("cursor") is { } cursor ? KeyOf(cursor) : null,
            Given("limit") is not { } limit ? defaultLimit
                : int.TryParse(limit, NumberStyles.None, CultureInfo.InvariantCulture, out var most) && most is >= 1 and <= ReceiptSearch.MaxLimit ? most
                : throw new InputException("limit", $"`limit` must be a whole number from 1 to {ReceiptSearch.MaxLimit}. Follow `next` for more."));

        string? Given(string name) => text(name)?.Trim() is [_, ..] given ? given : null;
    }

    /// <summary>With times made absolute, so that the period does not move between pages.</summary>
    public static QueryString Write(ReceiptQuery query) => QueryString.Create(new Dictionary<string, string?>
    {
        ["from"] = query.From is { } from ? TypedTime.Write(from) : null,
        ["to"] = query.To is { } to ? TypedTime.Write(to) : null,
        ["payer"] = query.Payer?.Lower,
        ["tool"] = query.Tool,
        ["limit"] = query.Limit.ToString(CultureInfo.InvariantCulture),
        ["cursor"] = CursorOf(query.After),
    }.Where(parameter => parameter.Value is not null));

    public static string? CursorOf(string? key) => key is null ? null : Base64Url.EncodeToString(Encoding.ASCII.GetBytes(key));

    public static bool IsCsv(string format) => format.Trim().ToUpperInvariant() switch
    {
        "CSV" => true,
        "JSON" => false,
        _ => throw new InputException("format", "`format` must be json or csv."),
    };

    public static string KeyOf(string cursor) =>
        Base64Url.IsValid(cursor) && Encoding.ASCII.GetString(Base64Url.DecodeFromChars(cursor)) is var key && Key().IsMatch(key)
            ? key
            : throw new InputException("cursor", "`cursor` must be the `next` of an earlier page, unchanged. Leave it out to start from the newest.");

    [GeneratedRegex(@"^[0-9]{19}-[0-9a-f]{40}\z")]
    private static partial Regex Key();
}
