using System.Text;
using System.Text.Json.Nodes;

namespace Tollgate.Protocol;

/// <summary>Where an <see cref="Offer"/> on Solana differs: base58 addresses, and a fee payer in place of a signing domain.</summary>
internal static class SolanaOffers
{
    // About the life of a blockhash, which is what ends a payment here.
    private const int TimeoutSeconds = 60;

    public static Offer For(Token token, Address payTo, Amount amount, Address feePayer) => Of(token.Network, token.Address, payTo, amount, TimeoutSeconds, feePayer);

    /// <exception cref="WireException">It is malformed.</exception>
    public static Offer Read(WireObject entry, Network network, Amount amount, int timeout)
    {
        var extra = entry.Blaming(SolanaReasons.MissingFeePayer).Object("extra");
        var memo = extra.OptionalText("memo") is [_, ..] text ? text : null;
        return Encoding.UTF8.GetByteCount(memo ?? "") <= SolanaTransfer.MaxMemoBytes
            ? Of(network, AddressIn(entry, "asset"), AddressIn(entry, "payTo"), amount, timeout, AddressIn(extra, "feePayer")) with { Memo = memo }
            : throw entry.Invalid("extra.memo", $"at most {SolanaTransfer.MaxMemoBytes} bytes");
    }

    public static JsonObject Extra(Offer offer)
    {
        var extra = new JsonObject { ["feePayer"] = offer.FeePayer.ToString() };
        if (offer.Memo is not null)
        {
            extra["memo"] = offer.Memo;
        }

        return extra;
    }

    /// <summary>A payment's <c>payload</c> member.</summary>
    public static JsonObject ProofJson(Signature transaction) => new() { ["transaction"] = Convert.ToBase64String(transaction.ToBytes()) };

    private static Offer Of(Network network, Address asset, Address payTo, Amount amount, int timeout, Address feePayer) =>
        new(network, asset, "", "", payTo, amount, timeout) { Method = TransferMethod.Solana, FeePayer = feePayer };

    private static Address AddressIn(WireObject entry, string name) => Address.OfSolana(entry.OptionalText(name)) ?? throw entry.Invalid(name, "a Solana address: 32 bytes in base58");
}
