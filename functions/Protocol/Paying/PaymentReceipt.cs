namespace Tollgate.Protocol;

/// <summary>A payment that the seller says is settled. The transaction is the seller's word; the rest is what the buyer signed.</summary>
public sealed class PaymentReceipt
{
    internal const string SignedExtension = "offer-receipt";

    private readonly SentPayment _payment;

    private PaymentReceipt(SentPayment payment, TransactionId transaction) => (_payment, Transaction) = (payment, transaction.ToWire());

    /// <summary>The hash of the transaction that moved the money.</summary>
    public string Transaction { get; }

    /// <summary>The chain, such as <c>eip155:8453</c>.</summary>
    public string Network => _payment.Token.Network.ToWire();

    /// <summary>The token's contract.</summary>
    public Address Asset => _payment.Token.Address;

    /// <summary>The account that paid.</summary>
    public Address Payer => _payment.Authorization.From;

    /// <summary>The account that was paid.</summary>
    public Address PayTo => _payment.Authorization.To;

    /// <summary>In whole tokens.</summary>
    public decimal Amount => _payment.Price;

    /// <summary>The seller's signed receipt as a JWS, if it sent one. It has not been verified.</summary>
    internal string? Signed { get; private init; }

    /// <summary>The receipt of a response from a <see cref="PayingHandler"/>. Null if it was free, or shows no successful settlement.</summary>
    public static PaymentReceipt? From(HttpResponseMessage response)
    {
        ArgumentNullException.ThrowIfNull(response);
        try
        {
            return SentPayment.Of(response.RequestMessage) is { } payment ? Of(payment, ReadHeader(response)) : null;
        }
        catch (WireException)
        {
            return null;
        }
    }

    /// <exception cref="WireException">The seller's answer is malformed.</exception>
    internal static PaymentReceipt? Of(SentPayment payment, WireObject? settlement) =>
        settlement?.Flag("success") == true && settlement.Value.OptionalValue<TransactionId>("transaction") is { } transaction
            ? new PaymentReceipt(payment, transaction) { Signed = ReadSigned(settlement.Value) }
            : null;

    /// <exception cref="WireException">The header is malformed.</exception>
    internal static WireObject? ReadHeader(HttpResponseMessage response) =>
        Quote.Header(response, X402Headers.ReceiptV2) ?? Quote.Header(response, X402Headers.ReceiptV1);

    private static string? ReadSigned(WireObject settlement)
    {
        try
        {
            return settlement.OptionalObject("extensions")?.OptionalObject(SignedExtension)?.OptionalObject("info")?.OptionalObject("receipt")?.OptionalText("signature") is { } text
                && text.Count(c => c == '.') == 2 && text.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '-' or '_')
                ? text
                : null;
        }
        catch (WireException)
        {
            // The payment is settled all the same.
            return null;
        }
    }
}
