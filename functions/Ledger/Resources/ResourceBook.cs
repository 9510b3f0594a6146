using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>What tells one resource from another. The payee is part of it, so that nobody can take over or reserve another's entry.</summary>
/// <param name="Url">Without a query.</param>
/// <param name="Type"><c>http</c> or <c>mcp</c>.</param>
/// <param name="Operation">The HTTP method, or the MCP tool's name.</param>
/// <param name="PayTo">Who was paid.</param>
internal sealed record ResourceId(string Url, string Type, string Operation, Address PayTo);

/// <summary>Something that was paid for through the facilitator, as its seller describes it.</summary>
/// <param name="Id">Which it is.</param>
/// <param name="Version">The version of x402 that it was paid in.</param>
/// <param name="Offers">The latest offer that was paid in each token, newest first.</param>
/// <param name="Description">What it does.</param>
/// <param name="MimeType">What it answers with.</param>
/// <param name="Bazaar">The extension that says how to call it.</param>
internal sealed record SoldResource(ResourceId Id, int Version, IReadOnlyList<Offer> Offers, string? Description, string? MimeType, JsonElement Bazaar)
{
    public DateTimeOffset At { get; init; }

    /// <summary>It was settled by a caller with a key.</summary>
    public bool Keyed { get; init; }
}

/// <summary>The resources that the facilitator lists: sixteen rows of bounded size, so reading them all is no scan.</summary>
internal sealed class ResourceBook(ILedgerStore store)
{
    public const string Table = "resources";

    /// <summary>An entry takes at most 14 KB, so these fit a row.</summary>
    public const int MaxPerShard = 64;

    public static readonly TimeSpan Lifetime = TimeSpan.FromDays(30);

    private const int MaxOffers = 4;

    public static string ShardOf(ResourceId id) => Shards.Of(Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(id.Url + id.Operation))));

    public Task PutAsync(SoldResource sold) => store.ChangeAsync<List<SoldResource>>(RowOf(ShardOf(sold.Id)), stored =>
    {
        var entries = stored?.FindAll(entry => entry.At > sold.At - Lifetime) ?? [];
        var earlier = entries.Find(entry => entry.Id == sold.Id);

        // Anyone can pay a payee and say what for, so a stranger does not reword what a key's holder has listed.
        if (earlier is { Keyed: true } && !sold.Keyed)
        {
            return null;
        }

        var kept = earlier?.Keyed == sold.Keyed ? earlier.Offers : [];
        entries.RemoveAll(entry => entry.Id == sold.Id);
        entries.Add(sold with { Offers = [.. sold.Offers.Concat(kept).DistinctBy(offer => (offer.Network, offer.Asset, offer.Method)).Take(MaxOffers)] });
        if (entries.Count > MaxPerShard)
        {
            // Whoever floods the list pushes out their own entries first.
            entries.Remove(entries.GroupBy(entry => (entry.Keyed, entry.Id.PayTo)).OrderBy(payee => payee.Key.Keyed).ThenByDescending(payee => payee.Count()).First().First());
        }

        return entries;
    });

    public async Task<List<SoldResource>> ListAsync(DateTimeOffset now) =>
        [.. (await Task.WhenAll(Shards.All.Select(shard => store.FindAsync<List<SoldResource>>(RowOf(shard)))))
            .SelectMany(row => row?.Value ?? []).Where(entry => entry.At > now - Lifetime)];

    private static RowId RowOf(string shard) => new(Table, shard, "list");
}
