using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>The signature of a wallet that may not exist yet: the call that would deploy it, and what it would then accept.</summary>
internal sealed record Erc6492(Call Deployment, byte[] Inner)
{
    private static readonly string Suffix = string.Concat(Enumerable.Repeat("6492", 16));

    public static bool Wraps(Signature signature) => signature.ToWire().EndsWith(Suffix, StringComparison.Ordinal);

    /// <summary>Null for any other signature, and for a malformed one.</summary>
    public static Erc6492? Read(Signature signature)
    {
        if (!Wraps(signature))
        {
            return null;
        }

        try
        {
            var fields = new AbiReader(signature.ToBytes().AsMemory(..^AbiWriter.WordSize));
            return new Erc6492(new Call(fields.Address(0), fields.Bytes(1)), fields.Bytes(2));
        }
        catch (ChainUnavailableException)
        {
            // The reader blames the node for bytes that do not fit, but these are the payer's.
            return null;
        }
    }

    /// <summary>Why a payer without code cannot pay with this wrapped signature. Null when its deployment is worth trying.</summary>
    public static Refusal? Check(Payment payment, NetworkSettings network) => Read(payment.Signature) switch
    {
        null => new(Reasons.FactoryNotAllowed, "The signature ends as one of ERC-6492 does, but does not hold a factory, its call and a signature."),
        var wrapped when !network.WalletFactories.Contains(wrapped.Deployment.To) =>
            new(Reasons.FactoryNotAllowed, $"The paying wallet is not deployed, and its factory {wrapped.Deployment.To} is not allowed here. Deploy it, then pay."),

        // The transfer would pass whatever the factory made, so anyone could have wallets deployed at our expense.
        var wrapped when Ecdsa.Recover(network.Token.Digest(payment.Authorization), wrapped.Inner) == payment.Authorization.From =>
            new(Reasons.Signature, "The payer is a plain account, which needs no deployment. Send its 65-byte signature by itself."),
        _ => null,
    };
}
