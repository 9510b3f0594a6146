using System.Numerics;
using Nethereum.Model;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>What a transaction offers for each unit of gas, in wei.</summary>
internal sealed record Fees(BigInteger Max, BigInteger Tip)
{
    /// <summary>Twice the base fee outlasts six full blocks. Only the base fee at the time, and the tip, are paid.</summary>
    public static Fees Market(BigInteger baseFee, BigInteger tip, BigInteger ceiling) =>
        new(BigInteger.Min((2 * baseFee) + tip, ceiling), BigInteger.Min(tip, ceiling));

    public Fees Under(BigInteger ceiling) => new(BigInteger.Min(Max, ceiling), BigInteger.Min(Tip, ceiling));

    /// <summary>Fees with which a node will take a replacement, or null when the ceiling leaves no room for them.</summary>
    public Fees? Raised(Fees market, BigInteger ceiling)
    {
        var least = new Fees(Bump(Max), Bump(Tip));
        return least.Max > ceiling ? null : new Fees(BigInteger.Max(least.Max, market.Max), BigInteger.Max(least.Tip, market.Tip));
    }

    // Nodes want a tenth more on both figures.
    private static BigInteger Bump(BigInteger fee) => fee + (fee / 8) + 1;
}

internal sealed record SignedTransaction(byte[] Raw, Bytes32 Hash);

/// <summary>Builds and signs the relayer's EIP-1559 transactions.</summary>
internal sealed class TransactionSigner(Wallet key, Network network)
{
    public Address Address => key.Address;

    public static Fees FeesOf(byte[] raw)
    {
        var transaction = Decode(raw);
        return new Fees(transaction.MaxFeePerGas ?? 0, transaction.MaxPriorityFeePerGas ?? 0);
    }

    public SignedTransaction Sign(long nonce, Call call, long gas, Fees fees)
    {
        var transaction = new Transaction1559(network.ChainId, nonce, fees.Tip, fees.Max, gas, call.To.Lower, 0, Hex.Encode(call.Data), null);
        var signature = key.Sign(transaction.RawHash);

        // RLP holds integers without leading zeros, and nodes refuse any other form.
        transaction.SetSignature(new Nethereum.Model.Signature(Trimmed(signature.AsSpan(0, 32)), Trimmed(signature.AsSpan(32, 32)), Trimmed([(byte)(signature[64] - 27)])));
        var raw = transaction.GetRLPEncoded();
        return new SignedTransaction(raw, Bytes32.FromBytes(Keccak.Of(raw)));
    }

    /// <summary>The same call under the same nonce, at other fees.</summary>
    public SignedTransaction Reprice(byte[] raw, Fees fees)
    {
        var old = Decode(raw);
        var call = new Call(Address.Parse(old.ReceiverAddress), Hex.Decode(string.IsNullOrEmpty(old.Data) ? "0x" : old.Data));
        return Sign((long)(old.Nonce ?? 0), call, (long)(old.GasLimit ?? 0), fees);
    }

    private static Transaction1559 Decode(byte[] raw) => Transaction1559Encoder.Current.Decode(raw);

    private static byte[] Trimmed(ReadOnlySpan<byte> number) => number.TrimStart((byte)0).ToArray();
}
