using System.Security.Cryptography;
using Org.BouncyCastle.Math.EC.Rfc8032;

namespace Tollgate.Protocol;

/// <summary>The programs that a payment may call, which have the same address on every cluster.</summary>
internal static class SolanaPrograms
{
    private static readonly byte[] AssociatedToken = At("ATokenGPvbdGVxr1b2hvZbsiqW5xWH25efTNsLJA8knL").ToBytes();

    public static Address ComputeBudget { get; } = At("ComputeBudget111111111111111111111111111111");

    public static Address Token { get; } = At("TokenkegQfeZyiNwAJbNbGKPFXCWuBvf9Ss623VQ5DA");

    public static Address Token2022 { get; } = At("TokenzQdBNbLqP5VEhdkAS6EPFLC1PHnBqCXEpPxuEb");

    public static Address Memo { get; } = At("MemoSq4gqABAXKb96qnH8TysNcWxMyWCqXgDLGmfcHr");

    /// <summary>Some wallets add its assertions to whatever they sign.</summary>
    public static Address Lighthouse { get; } = At("L2TExMFKdjpN9kozasaurPirfHy9P8sbXoAN1qA3S95");

    public static bool IsToken(Address program) => program == Token || program == Token2022;

    /// <summary>An owner's associated token account: the first of a series of hashes that is no public key.</summary>
    public static Address TokenAccount(Address owner, Address mint, Address tokenProgram)
    {
        byte[] seeds = [.. owner.ToBytes(), .. tokenProgram.ToBytes(), .. mint.ToBytes()];
        return Address.OfSolana(Enumerable.Range(0, byte.MaxValue)
            .Select(tried => SHA256.HashData([.. seeds, (byte)(byte.MaxValue - tried), .. AssociatedToken, .. "ProgramDerivedAddress"u8]))
            .First(hash => !Ed25519.ValidatePublicKeyPartial(hash, 0)));
    }

    private static Address At(string text) => Address.OfSolana(text)!.Value;
}
