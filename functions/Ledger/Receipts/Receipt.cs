using System.Text.Json.Serialization;
using Tollgate.Protocol;

namespace Tollgate.Ledger;

/// <summary>The lasting record of one settled payment. It is written once and never changed or swept.</summary>
/// <param name="Id">The payment's id.</param>
/// <param name="At">When the settlement was seen.</param>
/// <param name="Tool">What was bought; null for a payment that the facilitator settled for another gate.</param>
/// <param name="Network">The chain.</param>
/// <param name="Asset">The token.</param>
/// <param name="Decimals">The token's decimals, so that the amount stays readable if the token is later unconfigured.</param>
/// <param name="Payer">Who paid.</param>
/// <param name="PayTo">Who was paid.</param>
/// <param name="Amount">How many units moved.</param>
/// <param name="Nonce">The authorization's nonce.</param>
/// <param name="Settlement">Where on the chain.</param>
internal sealed record Receipt(
    string Id, DateTimeOffset At, string? Tool, Network Network, Address Asset, int Decimals,
    Address Payer, Address PayTo, Amount Amount, Bytes32 Nonce, Settlement Settlement)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public TransferMethod Method { get; init; }

    public static Receipt Of(PaymentRecord record, int decimals)
    {
        var (payment, authorization) = (record.Payment, record.Payment.Authorization);
        return new Receipt(
            payment.Id, record.ClosedAt, record.Tool, payment.Network, payment.Asset, decimals,
            authorization.From, authorization.To, record.Taken, authorization.Nonce, record.Settlement!)
        { Method = payment.Method };
    }
}
