using System.Numerics;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>A transfer that one of the proxies made. <paramref name="Place"/> is that of its log in the transaction.</summary>
internal sealed record ProxyTransfer(int Place, Address Payer, Address To, Amount Value);

/// <summary>The calls and events of Permit2 and of x402's proxies.</summary>
internal static class Permit2Calls
{
    private const string Approval = "(uint256,uint256,bytes32,bytes32,uint8)";
    private const string Exact = "((address,uint256),uint256,uint256),address,(address,uint256),bytes";
    private const string Upto = "((address,uint256),uint256,uint256),uint256,address,(address,address,uint256),bytes";
    private const int SelectorSize = 4;

    private static readonly byte[] BitmapSelector = AbiWriter.Selector("nonceBitmap(address,uint256)");
    private static readonly byte[] AllowanceSelector = AbiWriter.Selector("allowance(address,address)");
    private static readonly Bytes32[] SettledEvents = [Bytes32.FromBytes(Keccak.Of("Settled()")), Bytes32.FromBytes(Keccak.Of("SettledWithPermit()"))];

    private static readonly Function[] Functions =
    [
        new(TransferMethod.Permit2, false, AbiWriter.Selector($"settle({Exact})")),
        new(TransferMethod.Permit2, true, AbiWriter.Selector($"settleWithPermit({Approval},{Exact})")),
        new(TransferMethod.Upto, false, AbiWriter.Selector($"settle({Upto})")),
        new(TransferMethod.Upto, true, AbiWriter.Selector($"settleWithPermit({Approval},{Upto})")),
    ];

    /// <summary>Moves <paramref name="amount"/>, which under <c>exact</c> can only be all that was signed.</summary>
    public static Call Settle(Payment payment, Amount amount)
    {
        var (authorization, terms) = (payment.Authorization, payment.Permit!);
        var abi = new AbiWriter().Raw(Functions.First(function => function.Method == payment.Method && function.Approves == terms.Approval is not null).Selector);
        if (terms.Approval is { } approval)
        {
            var signature = approval.Signature.ToBytes();
            abi.Word(authorization.Value.Units).Word(approval.Deadline.Units).Raw(signature.AsSpan(0, 64)).Word(signature[64]);
        }

        abi.Word(payment.Asset).Word(authorization.Value.Units).Word(authorization.Nonce).Word(authorization.ValidBefore.Units);
        (payment.Method == TransferMethod.Upto ? abi.Word(amount.Units) : abi).Word(authorization.From).Witness(authorization, terms);
        abi.Word(abi.ToArray().Length - SelectorSize + AbiWriter.WordSize).Bytes(payment.Signature.ToBytes());
        return new Call(Permit2.ProxyOf(payment.Method), abi.ToArray());
    }

    /// <summary>The nonce that a transaction settles, if it calls a proxy itself and for this token. Null for a call through any other contract.</summary>
    public static Bytes32? NonceIn(Call call, Address token)
    {
        if (Array.Find(Functions, function => call.To == Permit2.ProxyOf(function.Method) && call.Data.AsSpan().StartsWith(function.Selector)) is not { } called)
        {
            return null;
        }

        var (abi, permit) = (new AbiReader(call.Data.AsMemory(SelectorSize)), called.Approves ? 5 : 0);
        return abi.Address(permit) == token ? Bytes32.FromBytes(abi.Word(permit + 2)) : null;
    }

    public static Call Allowance(Purse purse) => new(purse.Asset, new AbiWriter().Raw(AllowanceSelector).Word(purse.Owner).Word(Permit2.Address).ToArray());

    /// <summary>Reads the word that holds this nonce's bit.</summary>
    public static Call NonceBitmap(Address owner, Bytes32 nonce) =>
        new(Permit2.Address, new AbiWriter().Raw(BitmapSelector).Word(owner).Word(Permit2Wire.Number(nonce) >> 8).ToArray());

    public static bool IsSet(BigInteger bitmap, Bytes32 nonce) => !(bitmap >> (int)(Permit2Wire.Number(nonce) & 255)).IsEven;

    /// <summary>
    /// The token's transfers that can be a permit's. In a <paramref name="direct"/> call to a proxy that is any; otherwise it is the last before
    /// each of the proxies' events. One that an EIP-3009 authorization made has paid for something else, and is always left out.
    /// </summary>
    public static IEnumerable<ProxyTransfer> Transfers(IReadOnlyList<ChainLog> logs, Address token, bool direct)
    {
        ProxyTransfer? last = null;
        var authorized = false;
        foreach (var (place, log) in logs.Index())
        {
            if (log.Address == token)
            {
                if (log.Topics is [var kind, var from, var to] && kind == Eip3009.TransferEvent)
                {
                    last = authorized ? null : new(place, Eip3009.ToAddress(from), Eip3009.ToAddress(to), new Amount(new BigInteger(log.Data, true, true)));
                }

                authorized = log.Topics is [var first, ..] && first == Eip3009.UsedEvent;
            }

            if (last is not null && (direct || IsSettled(log)))
            {
                yield return last;
                last = null;
            }
        }
    }

    private static bool IsSettled(ChainLog log) =>
        (log.Address == Permit2.ExactProxy || log.Address == Permit2.UptoProxy) && log.Topics is [var only] && SettledEvents.Contains(only);

    private sealed record Function(TransferMethod Method, bool Approves, byte[] Selector);
}
