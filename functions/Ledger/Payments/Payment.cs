using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;
using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>A payer's funds in one token.</summary>
internal readonly record struct Purse(Network Network, Address Asset, Address Owner)
{
    /// <summary>Names an authorization as the chain does, by payer and nonce, so no re-encoding can change it.</summary>
    public string PaymentId(Bytes32 nonce, TransferMethod method = default) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.ASCII.GetBytes($"{Network}/{method.NonceKeeper(Asset)}/{Owner.Lower}/{nonce}")).AsSpan(0, 20));
}

/// <summary>A signed authorization for one token: all that is needed to move the money.</summary>
internal sealed record Payment(
    Network Network, Address Asset, Authorization Authorization, Signature Signature,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] TransferMethod Method = default)
{
    public string Id { get; } = new Purse(Network, Asset, Authorization.From).PaymentId(Authorization.Nonce, Method);

    /// <summary>Set when the method uses Permit2.</summary>
    public PermitTerms? Permit { get; init; }

    public Purse Purse => new(Network, Asset, Authorization.From);

    /// <summary>Set when this payment is the fee of a gasless transfer.</summary>
    public Companion? Companion { get; init; }

    /// <summary>All that leaves the purse when it settles.</summary>
    public Amount Outlay => Authorization.Value + (Companion?.Payment.Authorization.Value ?? default);

    /// <summary>What a buyer sent, taken as a payment of our own offer.</summary>
    public static Payment Of(Offer offer, PaymentPayload payload) =>
        new(offer.Network, offer.Asset, payload.AuthorizationFor(offer), payload.Signature, payload.Method) { Permit = payload.Permit };

    /// <summary>The payload that would have brought this payment in place of its own.</summary>
    public PaymentPayload Into(PaymentPayload other) => other with { Network = Network, Authorization = Authorization, Signature = Signature, Method = Method, Permit = Permit };
}
