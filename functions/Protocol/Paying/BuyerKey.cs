using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;

namespace Tollgate.Protocol;

/// <summary>A key of either family, and how it signs for an offer.</summary>
internal abstract class BuyerKey
{
    public abstract Address Address { get; }

    public static implicit operator BuyerKey(Wallet wallet) => new EvmBuyerKey(wallet);

    /// <summary>As the family's wallets sign a message: by EIP-191, or by Ed25519 over the bytes themselves.</summary>
    public abstract Signature SignMessage(byte[] message);

    /// <summary>Sets the message's <c>payload</c>, and returns what it authorizes.</summary>
    /// <exception cref="WireException">It cannot be signed for.</exception>
    public abstract Task<Authorization> SignAsync(JsonObject message, Offer offer, Token token, Amount validBefore, CancellationToken cancellation);
}

internal sealed class EvmBuyerKey(Wallet wallet) : BuyerKey
{
    public override Address Address => wallet.Address;

    public override Signature SignMessage(byte[] message) => wallet.SignMessage(message);

    public override Task<Authorization> SignAsync(JsonObject message, Offer offer, Token token, Amount validBefore, CancellationToken cancellation)
    {
        var authorization = new Authorization(wallet.Address, offer.PayTo, offer.Amount, new Amount(0), validBefore, Bytes32.Random());
        message["payload"] = PaymentPayload.ProofJson(authorization, wallet.Sign(token, authorization));
        return Task.FromResult(authorization);
    }
}

/// <param name="key">The payer's.</param>
/// <param name="lookUp">Asks the buyer's own node for a token's program and a fresh blockhash. A seller's word could be another cluster's.</param>
internal sealed class SolanaBuyerKey(SolanaKey key, Func<Token, Task<(Address Program, Address Blockhash)>> lookUp) : BuyerKey
{
    public override Address Address => key.Address;

    public override Signature SignMessage(byte[] message) => Signature.FromBytes(key.Sign(message));

    public override async Task<Authorization> SignAsync(JsonObject message, Offer offer, Token token, Amount validBefore, CancellationToken cancellation)
    {
        if (offer.Amount.Units > ulong.MaxValue || offer.FeePayer == Address || offer.PayTo == Address)
        {
            throw new WireException(Reasons.InvalidRequirements, "its amount must fit 64 bits, and its payee and fee payer must be other accounts than yours.");
        }

        var (program, blockhash) = await lookUp(token).WaitAsync(cancellation).ConfigureAwait(false);
        var memo = Encoding.UTF8.GetBytes(offer.Memo ?? RandomNumberGenerator.GetHexString(32, lowercase: true));
        var transfer = SolanaTransfer.Sign(SolanaTransfer.Draft(Address, offer.FeePayer!.Value, offer.PayTo, token, program, (ulong)offer.Amount.Units, blockhash, memo), key);
        message["payload"] = SolanaOffers.ProofJson(transfer.Proof);
        return transfer.ToAuthorization(offer.PayTo) with { ValidBefore = validBefore };
    }
}
