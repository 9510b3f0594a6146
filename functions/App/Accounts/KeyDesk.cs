using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Http;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>Gives, replaces and revokes accounts' keys.</summary>
internal sealed class KeyDesk(AccountBook accounts, UnfundedAccounts unfunded, CallerLimit limit, TollgateSettings settings, TimeProvider time)
{
    private const string ShownOnce = "Save this key now: it is not shown again.";

    public static Answer NoSuchAccount { get; } = Answer.Error(404, "NO_SUCH_ACCOUNT", "No account has this uuid or wallet address. One that was never funded may have expired.");

    public async Task<Answer> RegisterAsync(HttpRequest request)
    {
        var name = (await AccountDoor.ReadAsync<Registration>(request)).Name.Trim();
        if (limit.CheckScarce(request, "new accounts", settings.Accounts.NewPerMinute) is { } tooMany)
        {
            return tooMany;
        }

        var (text, key) = AccountKey.Make(Guid.NewGuid());
        var account = await unfunded.OpenAsync(key.AccountId, name, key.Hash);
        var minutes = (int)UnfundedAccounts.Lifetime.TotalMinutes;
        return AccountDoor.Reply(new()
        {
            ["uuid"] = AccountNames.Of(account.Id),
            ["apiKey"] = text,
            ["name"] = name,
            ["createdAt"] = AccountDoor.Iso(account.CreatedAt),
            ["depositDeadline"] = AccountDoor.Iso(account.ExpiresAt),
            ["depositRequiredWithinMinutes"] = minutes,
            ["notice"] = $"{ShownOnce} It expires unless the account is funded within {minutes} minutes, by POST /api/v1/topup or /api/v1/wallets/generate.",
        });
    }

    /// <summary>Ends the account's key, and gives a new one unless it is to be revoked. <paramref name="holder"/> is null for the operator.</summary>
    public async Task<Answer> ChangeAsync(string id, Credential? holder, bool revoke)
    {
        if (Account.IsOfWallet(id))
        {
            return Answer.Error(400, "NOT_A_KEY", "A wallet's balance has no key. It is spent with tokens that the wallet signs.");
        }

        var (text, key) = AccountKey.Make(Guid.ParseExact(id, "N"));
        var hash = revoke ? null : key.Hash;

        // The holder is judged by the version that is written, so of two who race with one key only one gets its successor.
        // A write that is left in doubt may have ended the old key, and only this request knows the new one.
        var after = await time.InsistAsync(() => accounts.ChangeAsync(id, account =>
            account is not null && account.KeyHash != hash && holder?.Admits(account, time.GetUtcNow()) != false ? account with { KeyHash = hash } : account));
        return after is null || after.KeyHash != hash ? (holder is null ? NoSuchAccount : Credential.Invalid)
            : revoke ? AccountDoor.Reply(new() { ["uuid"] = AccountNames.Of(id), ["revoked"] = true, ["notice"] = "The balance is kept. Only the operator can give this account a new key." })
            : AccountDoor.Reply(new() { ["uuid"] = AccountNames.Of(id), ["apiKey"] = text, ["notice"] = $"{ShownOnce} The old key no longer works." });
    }

    private sealed record Registration([Required(ErrorMessage = "name is empty. Give the agent one."), MaxLength(100, ErrorMessage = "name must have at most 100 characters.")] string Name);
}
