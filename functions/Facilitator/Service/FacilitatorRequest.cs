using Tollgate.Protocol;

namespace Tollgate.Facilitator;

/// <summary>The body of <c>/verify</c> and <c>/settle</c>: either both of its parts, or why they cannot be used.</summary>
/// <param name="Version">The protocol version to answer in.</param>
/// <param name="NetworkName">The network as the caller spelled it.</param>
/// <param name="Payload">The payment.</param>
/// <param name="Offer">What it should pay.</param>
/// <param name="Refusal">Set when either could not be read.</param>
internal sealed record FacilitatorRequest(int Version, string NetworkName, PaymentPayload? Payload, Offer? Offer, Refusal? Refusal)
{
    public const int MaxBytes = 64 * 1024;

    /// <summary>The whole of a usable request, for what it says of the resource.</summary>
    public WireObject? Body { get; private init; }

    /// <exception cref="WireException">The body is not JSON, or lacks one of its two parts.</exception>
    public static FacilitatorRequest Read(ReadOnlySpan<byte> body)
    {
        var root = WireObject.Parse(body, "The body", Reasons.InvalidPayload);
        var (message, requirements) = (root.Object("paymentPayload"), root.Blaming(Reasons.InvalidRequirements).Object("paymentRequirements"));
        var networkName = requirements.OptionalText("network") is { Length: <= 64 } name ? name : "";
        PaymentPayload? payload = null;
        try
        {
            payload = PaymentPayload.Read(message);
            if (payload.IsTransferAuth)
            {
                throw TransferAuth.NotAccepted();
            }

            // The reference takes a Permit2 payment for any exact offer.
            var offer = Offer.Read(requirements);
            offer = (offer.Method, payload.Method) is (TransferMethod.Eip3009, TransferMethod.Permit2) ? offer with { Method = payload.Method } : offer;
            return new FacilitatorRequest(payload.Version, networkName, payload, offer, null) { Body = root };
        }
        catch (WireException error)
        {
            return new FacilitatorRequest(payload?.Version ?? 2, networkName, payload, null, error.Refusal);
        }
    }
}
