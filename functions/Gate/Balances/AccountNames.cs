using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>What people call an account: its UUID, or its wallet's address.</summary>
internal static class AccountNames
{
    public static string Of(string id) => Account.IsOfWallet(id) ? id[2..] : Guid.ParseExact(id, "N").ToString();

    /// <summary>Null when the text names no account.</summary>
    public static string? IdOf(string name) =>
        Guid.TryParse(name, out var uuid) ? uuid.ToString("N") : Address.OfAny(name.Trim()) is { } wallet ? Account.IdOfWallet(wallet.Lower) : null;
}
