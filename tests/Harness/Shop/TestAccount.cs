using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Harness;

/// <summary>A prepaid account, written straight into the ledger.</summary>
internal sealed record TestAccount(string Id, string Key)
{
    public (string, string) Bearer => ("Authorization", $"Bearer {Key}");

    public static async Task<TestAccount> OpenAsync(AccountBook accounts, long micros)
    {
        var (text, key) = AccountKey.Make(Guid.NewGuid());
        await accounts.ChangeAsync(key.AccountId, account => account ?? new Account { Id = key.AccountId, CreatedAt = DateTimeOffset.UtcNow, KeyHash = key.Hash });
        await accounts.CreditAsync(key.AccountId, new Entry("first", EntryKind.Deposit, new Usd(micros), "Given by a test"));
        return new TestAccount(key.AccountId, text);
    }
}
