using System.Security.Cryptography;
using System.Text;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>Derives the keys of deposit addresses, so that none is stored. An account has the same address on every EVM chain.</summary>
internal sealed class DepositKeys(string? secret, IReadOnlyList<string> oldSecrets)
{
    public bool IsEmpty => secret is null && oldSecrets.Count == 0;

    public bool GivesAddresses => secret is not null;

    /// <summary>Null without a secret.</summary>
    public Address? AddressOf(string accountId) => secret is null ? null : Derive(secret, accountId).Address;

    /// <summary>Null when the address came from a secret that is no longer configured.</summary>
    public Wallet? KeyOf(DepositAddress deposit) =>
        oldSecrets.Prepend(secret).OfType<string>().Select(each => Derive(each, deposit.AccountId)).FirstOrDefault(key => key.Address == deposit.Address);

    // Addresses that were given out depend on every byte of this. One hash in 2^128 is no key, which is left to throw.
    private static Wallet Derive(string secret, string accountId) =>
        Wallet.FromPrivateKey(Convert.ToHexString(HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret), Encoding.UTF8.GetBytes($"tollgate/deposit/{accountId}"))));
}
