using System.Numerics;
using System.Text.Json.Nodes;
using Tollgate.App;
using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Cli;

/// <summary>A registration or an update: all that can be checked is checked before anything is signed.</summary>
/// <param name="Session">The registry.</param>
/// <param name="Key">The creator's. A dry run can do without.</param>
/// <param name="MaxFeeWei">The most that all its transactions may offer for gas.</param>
/// <param name="Confirm">Asks whether to send. Null makes it a dry run.</param>
/// <param name="Log">Where people are told what happens.</param>
internal sealed record Publication(RegistrySession Session, Wallet? Key, BigInteger MaxFeeWei, Func<CancellationToken, Task<bool>>? Confirm, TextWriter Log)
{
    public const int CoinDecimals = 18;

    private ToolRegistry Registry => Session.Registry;

    public async Task<JsonObject> RegisterAsync(Uri url, Address predicate, CancellationToken cancellation)
    {
        await Registry.CountAsync();
        var entry = await EntryAsync(url, await ServedManifest.FetchAsync(url, cancellation), predicate);
        await CheckPredicateAsync(predicate);
        return await ApplyAsync(null, entry, [Registry.Register(entry)], cancellation);
    }

    /// <summary>What is not given stays as it is, but for the hash, which is always that of the manifest served now.</summary>
    public async Task<JsonObject> UpdateAsync(BigInteger id, Uri? url, Address? predicate, CancellationToken cancellation)
    {
        var old = await Registry.GetAsync(id);
        if (Key is not null && Key.Address != old.Creator)
        {
            throw new OperatorException($"Only its creator, {old.Creator}, can change tool {id}. {BuyerOptions.KeyVariable} is the key of {Key.Address}.");
        }

        var manifest = await (url is null ? Session.FetchAsync(old, cancellation) : ServedManifest.FetchAsync(url, cancellation));
        var entry = await EntryAsync(url ?? ServedManifest.UrlOf(old.Url), manifest, predicate ?? old.Predicate);
        if (entry.Creator != old.Creator)
        {
            throw new OperatorException($"The manifest's creatorAddress is {entry.Creator}, but tool {id} belongs to {old.Creator}. Readers would reject it.");
        }

        List<RegistryChange> changes = (entry.Url, entry.Hash) == (old.Url, old.Hash) ? [] : [Registry.UpdateMetadata(id, entry)];
        if (entry.Predicate != old.Predicate)
        {
            await CheckPredicateAsync(entry.Predicate);
            changes.Add(Registry.SetPredicate(id, entry.Predicate));
        }

        return await ApplyAsync(id, entry, changes, cancellation);
    }

    private static string Coins(BigInteger wei) => new Amount(wei).ToTokens(CoinDecimals);

    private async Task<RegistryEntry> EntryAsync(Uri? url, Manifest manifest, Address predicate)
    {
        manifest.Report(Log);
        if (url is null || !manifest.IsValid)
        {
            throw new OperatorException("Readers would reject this manifest. Nothing was sent.");
        }

        if (!Session.IsTestnet && (url.IsLoopback || PublicAccounts.Contains(manifest.Creator)))
        {
            throw new OperatorException("On a main network, a manifest needs a public https URL, and a creator whose key is not one of anvil's well-known ones.");
        }

        if ((predicate != default) != manifest["access"].Exists)
        {
            await Log.WriteLineAsync(predicate == default
                ? "warning: The manifest has `access`, but without a predicate the registry admits everyone."
                : "warning: The manifest has no `access`, so it does not tell agents what the predicate asks of them.");
        }

        return new RegistryEntry(manifest.Creator, ManifestUrls.Normalize(url), manifest.Hash, predicate);
    }

    private async Task CheckPredicateAsync(Address predicate)
    {
        if (predicate != default && !await Session.Chain.HasCodeAsync(predicate))
        {
            throw new OperatorException($"There is no contract at {predicate} on this network, so as a predicate it would admit nobody. Check --access-predicate.");
        }
    }

    private async Task<JsonObject> ApplyAsync(BigInteger? id, RegistryEntry entry, List<RegistryChange> changes, CancellationToken cancellation)
    {
        if (Key is not null && Key.Address != entry.Creator)
        {
            throw new OperatorException($"The manifest lets only {entry.Creator} register it, and {BuyerOptions.KeyVariable} is the key of {Key.Address}. "
                + "Use that account's key, or serve this one as creatorAddress: in a Tollgate shop, set Tollgate__Shop__Creator.");
        }

        var plans = await Task.WhenAll(changes.Select(change => Session.Sender.PlanAsync(entry.Creator, change)));
        var fee = plans.Aggregate(BigInteger.Zero, (sum, plan) => sum + plan.MostWei);
        await Log.WriteLineAsync(plans.Length == 0 ? "The registry holds all this already. There is nothing to send." : Summary(id, entry, changes, fee));
        var sent = plans.Length > 0 && await MaySendAsync(entry.Creator, fee, cancellation) ? await SendAsync(plans, cancellation) : [];

        var report = Session.Describe(sent is [var first, ..] ? new BigInteger(Hex.Decode(first.Topics[1].ToWire()), isUnsigned: true, isBigEndian: true) : id, entry);
        (report["dryRun"], report["maxFee"]) = (Confirm is null, Coins(fee));
        report["transactions"] = new JsonArray([.. changes.Select((change, index) => new JsonObject
        {
            ["function"] = change.Function,
            ["to"] = change.Call.To.ToString(),
            ["data"] = Hex.Encode(change.Call.Data),
            ["hash"] = sent.ElementAtOrDefault(index)?.Transaction.ToWire(),
        })]);
        return report;
    }

    private string Summary(BigInteger? id, RegistryEntry entry, List<RegistryChange> changes, BigInteger fee) => $"""
        {string.Join(" and ", changes.Select(change => change.Function))} for {(id is null ? "a new tool" : $"tool {id}")}
          Network    {KnownNetwork.Find(Session.Network)?.Name ?? Session.Network.ToWire()}
          Registry   {Registry.Address}
          Creator    {entry.Creator}
          Manifest   {entry.Url}
          Hash       {entry.Hash}
          Predicate  {(entry.Predicate == default ? "none: open to all" : entry.Predicate)}
          Gas        at most {Coins(fee)} of the chain's coin
        """;

    private async Task<bool> MaySendAsync(Address creator, BigInteger fee, CancellationToken cancellation)
    {
        var balance = await Session.Chain.GetBalanceAsync(creator);
        var obstacle = fee > MaxFeeWei ? $"Gas may cost {Coins(fee)}, which is over --max-fee. Wait for lower fees, or raise it."
            : fee > balance ? $"{creator} holds {Coins(balance)} of the chain's coin, and gas may cost {Coins(fee)}. Fund it."
            : null;
        if (Confirm is null)
        {
            await Log.WriteLineAsync(obstacle is null ? "A dry run: nothing was sent." : $"warning: {obstacle}\nA dry run: nothing was sent.");
            return false;
        }

        return obstacle is null && await Confirm(cancellation) ? true : throw new OperatorException($"{obstacle ?? "Not confirmed."} Nothing was sent.");
    }

    private async Task<List<ChainLog>> SendAsync(PlannedChange[] plans, CancellationToken cancellation)
    {
        var (nonce, sent) = (await Session.Sender.IdleNonceAsync(Key!.Address), new List<ChainLog>());
        foreach (var plan in plans)
        {
            sent.Add(await Session.Sender.SendAsync(Key, nonce++, plan, Log, cancellation));
        }

        return sent;
    }
}
