using Tollgate.Gate;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>What a link's call has left of its money, and the key that spends it.</summary>
internal sealed record LinkBalance(string Key, Usd Available);

/// <summary>A link's account has no key until its call has been tried, so that nothing else can spend it first.</summary>
internal sealed class LinkBalances(AccountBook accounts, TimeProvider time)
{
    private const string Name = "Payment link";

    /// <summary>Null when nothing is left, or the key has since been replaced or revoked.</summary>
    public async Task<LinkBalance?> HandOverAsync(LinkSecret secret)
    {
        var (key, now) = (AccountKey.Parse(secret.Key)!, time.GetUtcNow());
        var account = await accounts.ChangeAsync(secret.LinkId, current =>
            current is { Name: null, KeyHash: null } && current.AvailableAt(now) > default(Usd) ? current with { Name = Name, KeyHash = key.Hash } : current);
        return key.Admits(account, now) && account!.AvailableAt(now) is { Micros: > 0 } left ? new(secret.Key, left) : null;
    }

    /// <summary>Gives back what a run was charged before its instance died without storing the result.</summary>
    public async Task RefundLostRunAsync(PayLink link)
    {
        // Once there is a key, a debit may be its holder's.
        if (await accounts.FindAsync(link.Id) is { Name: null, KeyHash: null } account && link.Checkout.Amount - (account.Credited - account.Spent) is { Micros: > 0 } lost)
        {
            await accounts.CreditAsync(link.Id, new Entry($"lost-{link.Id}-{account.Spent.ToWire()}", EntryKind.Refund, lost, $"Paid for {link.Tool}, but the result was lost"));
        }
    }
}
