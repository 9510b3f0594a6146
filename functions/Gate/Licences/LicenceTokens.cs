using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>A licence as a JWT. Its claims are those of an R402 receipt, beside the registered ones.</summary>
internal sealed class LicenceTokens(SigningKeys keys, LicenceBook book)
{
    public const string Header = "X-Licence";
    public const string Key = "tollgate/licence";

    public static string Iso(DateTimeOffset moment) => moment.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);

    /// <summary>A Bearer value that says it is a licence. Any other belongs to another rule, or is a placeholder.</summary>
    public static string? InBearer(HttpRequest request) => request.Bearer() is { } token && Jws.Parse(token)?.Type == SignedTypes.Licence ? token : null;

    public static JsonObject ReceiptOf(Licence licence, string origin)
    {
        var receipt = new JsonObject
        {
            ["jti"] = licence.Id,
            ["resource"] = licence.Terms.Sku,
            ["tier_id"] = licence.Terms.Tier,
            ["valid_from"] = Iso(licence.From),
            ["valid_until"] = Iso(licence.Until),
            ["rights"] = RentalOffers.ArrayOf(licence.Terms.Modes),
            ["issued_at"] = Iso(licence.From),
            ["issuer"] = origin,
        };
        if (licence.Paid is { } paid)
        {
            (receipt["paid"] = RentalOffers.PriceOf(paid.Price, paid.Network))["tx"] = paid.Transaction;
        }

        if (licence.Terms.Uses is { } uses)
        {
            receipt["uses"] = uses;
        }

        return receipt;
    }

    public ValueTask<string> SignAsync(Licence licence, string origin)
    {
        var claims = ReceiptOf(licence, origin);
        (claims["iss"], claims["sub"], claims["iat"], claims["exp"]) = (origin, licence.Holder, licence.From.ToUnixTimeSeconds(), licence.Until.ToUnixTimeSeconds());
        return keys.SignAsync(SignedTypes.Licence, claims, origin);
    }

    /// <summary>The licence as it stands now, active or not. Null when the token is not one of ours.</summary>
    public async Task<Licence?> ReadAsync(string token) =>
        await keys.VerifyAsync(SignedTypes.Licence, token.Trim()) is { } claims ? await book.FindAsync((string)claims["jti"]!) : null;
}
