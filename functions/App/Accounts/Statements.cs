using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>An account's balance and history. Dollars are strings and cents are numbers, and neither is rounded.</summary>
internal sealed class Statements(AccountBook accounts, EntryBook entries, DepositSweeper sweeper, TollgateSettings settings, TimeProvider time)
{
    private const int DefaultLimit = 50;
    private const int MaxLimit = 1000;

    // Skipped entries are read too.
    private const int MaxOffset = 10_000;

    // Clients may ask for this type, which no entry has here.
    private const string GasSponsored = "gas_sponsored";

    private static readonly Dictionary<string, EntryKind> Kinds = Enum.GetValues<EntryKind>().ToDictionary(NameOf);

    /// <summary>Collects any deposit first, which may also bring an expired account back. <paramref name="holder"/> is null for the operator.</summary>
    public async Task<Answer> BalanceAsync(Account account, Credential? holder)
    {
        Usd? pending = default(Usd);
        if (account.DepositAddress is { } deposit)
        {
            pending = await sweeper.CollectAsync(deposit);
            account = await accounts.FindAsync(account.Id) ?? account;
        }

        var now = time.GetUtcNow();
        if (holder?.Admits(account, now) == false)
        {
            return pending > default(Usd)
                ? Answer.Error(401, "DEPOSIT_PENDING", $"This account has expired, and ${pending} waits at its deposit address. Keep the key: it works again once that is credited, "
                    + $"which takes at least ${settings.Accounts.MinimumDeposit}.").With("WWW-Authenticate", "Bearer")
                : Credential.Invalid;
        }

        var available = account.AvailableAt(now);
        return AccountDoor.Reply(new()
        {
            ["uuid"] = AccountNames.Of(account.Id),
            ["name"] = account.Name,
            ["availableUsdCents"] = Cents(available),
            ["availableUsd"] = available.ToString(),
            ["reservedUsd"] = (account.Credited - account.Spent - available).ToString(),
            ["totalDepositedUsd"] = account.Credited.ToString(),
            ["totalSpentUsd"] = account.Spent.ToString(),
            ["depositAddress"] = account.DepositAddress?.Address.ToString(),
            ["pendingUsd"] = pending?.ToString(),
            ["depositDeadline"] = AccountDoor.Iso(account.ExpiresAt),
            ["wallets"] = Wallets(account, available),
        });
    }

    /// <exception cref="InputException">The query is wrong.</exception>
    public async Task<Answer> HistoryAsync(Account account, IQueryCollection query)
    {
        var (limit, offset) = (Whole(query, "limit", 1, MaxLimit) ?? DefaultLimit, Whole(query, "offset", 0, MaxOffset) ?? 0);
        var type = query["type"].ToString().Trim().ToLowerInvariant();
        EntryKind? kind = Kinds.TryGetValue(type, out var named) ? named
            : type is "" or GasSponsored ? null
            : throw new InputException("type", $"type must be one of {string.Join(", ", Kinds.Keys)}, or be left out.");
        account = kind is null && type is GasSponsored ? account with { Journals = [] } : account;
        return AccountDoor.Reply(new()
        {
            ["transactions"] = new JsonArray([.. (await entries.ListAsync(account, kind, offset, limit)).Select(Describe)]),
            ["limit"] = limit,
            ["offset"] = offset,
            ["total"] = kind is { } only ? account.JournalOf(only).Count : account.Journals.Sum(journal => journal.Count),
        });
    }

    private static string NameOf(EntryKind kind) => JsonNamingPolicy.SnakeCaseLower.ConvertName(kind.ToString());

    private static decimal Cents(Usd amount) => amount.Micros / 10_000m;

    private static int? Whole(IQueryCollection query, string name, int min, int max) => query[name].ToString().Trim() switch
    {
        "" => null,
        var text when int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var value) && value >= min && value <= max => value,
        _ => throw new InputException(name, $"{name} must be one whole number from {min} to {max}."),
    };

    private static JsonObject Describe(Entry entry) => new()
    {
        ["id"] = entry.Number,
        ["type"] = NameOf(entry.Kind),
        ["amountUsdCents"] = Cents(entry.Amount),
        ["amountUsd"] = entry.Amount.ToString(),
        ["model"] = entry.Usage?.Model,
        ["promptTokens"] = entry.Usage?.InputTokens,
        ["completionTokens"] = entry.Usage?.OutputTokens,
        ["totalTokens"] = entry.Usage?.InputTokens + entry.Usage?.OutputTokens,
        ["chain"] = entry.Network,
        ["txHash"] = entry.Transaction,
        ["description"] = entry.Description,
        ["createdAt"] = AccountDoor.Iso(entry.At),
    };

    /// <summary>The balance is one pool. For this breakdown, spending is laid against the chains in the order of their first use.</summary>
    private JsonArray Wallets(Account account, Usd available)
    {
        var (wallets, spent, taken) = (new JsonArray(), account.Spent.Micros, (account.Credited - available).Micros);
        foreach (var (chain, amount) in account.Fundings)
        {
            var left = new Usd(amount.Micros - Math.Clamp(taken, 0, amount.Micros));
            wallets.Add(new JsonObject
            {
                ["chain"] = chain ?? "none",
                ["token"] = settings.Facilitator.Networks.FirstOrDefault(network => network.ChainName() == chain)?.Symbol() ?? "USD",
                ["availableCents"] = Cents(left),
                ["availableUsd"] = left.ToString(),
                ["depositedUsd"] = amount.ToString(),
                ["spentUsd"] = new Usd(Math.Clamp(spent, 0, amount.Micros)).ToString(),
            });
            (spent, taken) = (spent - amount.Micros, taken - amount.Micros);
        }

        return wallets;
    }
}
