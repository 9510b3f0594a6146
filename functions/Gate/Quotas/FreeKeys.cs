using System.Globalization;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Tollgate.Ledger;

namespace Tollgate.Gate;

/// <summary>Free keys: a prefix, the second of expiry and 160 random bits. The ledger has only a row named by the key's hash, which sweeps itself.</summary>
internal sealed partial class FreeKeys(Catalog catalog, QuotaBook quotas, ILedgerStore store, TollgateSettings settings, TimeProvider time)
{
    public const string Route = "api/v1/auth/free-key";
    public const string Prefix = "sk-free-";
    public const int KeysPerDay = 3;

    public static readonly TimeSpan Lifetime = TimeSpan.FromDays(30);

    /// <summary>Null when the request shows nothing of this shape.</summary>
    public static string? Of(HttpRequest request) => request.ShownKeys().FirstOrDefault(text => Shape().IsMatch(text));

    public async Task<bool> IsGoodAsync(string key) => ExpiryOf(key) > time.GetUtcNow() && await store.FindAsync<bool>(RowOf(key)) is not null;

    public async Task<Answer> IssueAsync(HttpRequest request)
    {
        var offers = catalog.Available.SelectMany(listing => listing.Access.Leaves.OfType<FreeKeyAccess>().Take(1), (listing, rule) => (listing.Tool.Name, rule.Limits)).ToList();
        if (offers.Count == 0)
        {
            return Answer.Error(404, "NOT_CONFIGURED", "No tool here takes a free key.");
        }

        var use = await quotas.TakeAsync(new Quota($"free keys {Caller.Of(request, settings.ClientAddressHeader).Address}", KeysPerDay, TimeSpan.FromDays(1)));
        if (use.Id is null)
        {
            return Trials.UsedUp(use, $"An address gets {KeysPerDay} free keys a day. Use one that you have, or wait.");
        }

        var key = $"{Prefix}{(time.GetUtcNow() + Lifetime).ToUnixTimeSeconds():x8}{RandomNumberGenerator.GetHexString(40, lowercase: true)}";
        await time.InsistAsync(() => store.TryAddAsync(RowOf(key), true));
        return Answer.Json(200, new JsonObject
        {
            ["api_key"] = key,
            ["tier"] = "free",

            // Where tools differ, the lowest holds for all of them.
            ["limits"] = new JsonObject(offers.SelectMany(offer => offer.Limits).GroupBy(limit => limit.Key, limit => limit.Value)
                .Select(same => KeyValuePair.Create<string, JsonNode?>(same.Key, same.Min()))),
            ["tools"] = new JsonArray([.. offers.Select(offer => (JsonNode)offer.Name)]),
            ["expires_at"] = ExpiryOf(key).UtcDateTime,
        });
    }

    private static DateTimeOffset ExpiryOf(string key) =>
        DateTimeOffset.FromUnixTimeSeconds(uint.Parse(key.AsSpan(Prefix.Length, 8), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture));

    private static RowId RowOf(string key) => ExpiringRows.IdOf(key, ExpiryOf(key));

    [GeneratedRegex($@"^{Prefix}[0-9a-f]{{48}}\z")]
    private static partial Regex Shape();
}
