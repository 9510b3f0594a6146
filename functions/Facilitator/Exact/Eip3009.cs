using System.Numerics;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>An authorization that a transaction spent, and the transfer that came of it.</summary>
internal sealed record AuthorizationUse(Address Payer, Bytes32 Nonce, Address To, Amount Value);

/// <summary>The calls and events of an EIP-3009 token.</summary>
internal static class Eip3009
{
    private const string TransferFields = "address,address,uint256,uint256,uint256,bytes32";

    private static readonly byte[] TransferVrs = AbiWriter.Selector($"transferWithAuthorization({TransferFields},uint8,bytes32,bytes32)");
    private static readonly byte[] TransferBytes = AbiWriter.Selector($"transferWithAuthorization({TransferFields},bytes)");
    private static readonly byte[] BalanceOfSelector = AbiWriter.Selector("balanceOf(address)");
    private static readonly byte[] StateSelector = AbiWriter.Selector("authorizationState(address,bytes32)");

    public static Bytes32 UsedEvent { get; } = Bytes32.FromBytes(Keccak.Of("AuthorizationUsed(address,bytes32)"));

    public static Bytes32 CanceledEvent { get; } = Bytes32.FromBytes(Keccak.Of("AuthorizationCanceled(address,bytes32)"));

    public static Bytes32 TransferEvent { get; } = Bytes32.FromBytes(Keccak.Of("Transfer(address,address,uint256)"));

    public static Call Transfer(Payment payment)
    {
        // The v, r, s form is the one that every EIP-3009 token has, and the shorter.
        var signature = Erc6492.Read(payment.Signature)?.Inner ?? payment.Signature.ToBytes();
        var abi = signature.Length == Ecdsa.SignatureBytes
            ? new AbiWriter().Raw(TransferVrs).Words(payment.Authorization).Word(signature[64]).Raw(signature.AsSpan(0, 64))
            : new AbiWriter().Raw(TransferBytes).Words(payment.Authorization).Word(7 * AbiWriter.WordSize).Bytes(signature);
        return new Call(payment.Asset, abi.ToArray());
    }

    public static Call BalanceOf(Purse purse) => new(purse.Asset, new AbiWriter().Raw(BalanceOfSelector).Word(purse.Owner).ToArray());

    public static Call AuthorizationState(Purse purse, Bytes32 nonce) =>
        new(purse.Asset, new AbiWriter().Raw(StateSelector).Word(purse.Owner).Word(nonce).ToArray());

    public static Bytes32 Topic(Address account) => Bytes32.FromBytes(new AbiWriter().Word(account).ToArray());

    /// <summary>
    /// Pairs each AuthorizationUsed with the token's very next log. A payer can sign one nonce twice with different
    /// terms, so neither that event alone nor a fitting Transfer elsewhere in the transaction proves a payment.
    /// </summary>
    public static IEnumerable<AuthorizationUse> Uses(IEnumerable<ChainLog> logs, Address token)
    {
        var own = logs.Where(log => log.Address == token).ToList();
        foreach (var (used, next) in own.Zip(own.Skip(1)))
        {
            if (used.Topics is [var usedEvent, var payer, var nonce] && usedEvent == UsedEvent
                && next.Topics is [var transferEvent, var from, var to] && transferEvent == TransferEvent && from == payer)
            {
                yield return new AuthorizationUse(ToAddress(payer), nonce, ToAddress(to), new Amount(new BigInteger(next.Data, true, true)));
            }
        }
    }

    public static Address ToAddress(Bytes32 topic) => Address.Parse("0x" + topic.ToWire()[^40..]);
}
