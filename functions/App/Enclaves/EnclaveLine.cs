using Tollgate.Protocol;

namespace Tollgate.App;

/// <summary>
/// Pinned, paying connections to one enclave. A line that is replaced is not disposed, since a payment or a stream
/// may be under way on it; its connections close when they have been idle for a minute.
/// </summary>
internal sealed class EnclaveLine(Enclave enclave, EnclaveSettings settings, DailyCap cap, TimeProvider time)
{
    public Enclave Enclave => enclave;

    /// <summary>When it last failed, if it has.</summary>
    public DateTimeOffset FailedAt { get; set; }

    public HttpMessageInvoker Http { get; } = new(new PayingHandler(settings.Wallet, new PayingOptions
    {
        AllowedRecipients = [enclave.PaymentAddress],
        AllowedNetworks = [settings.PayOn.ToWire()],
        MaxPerCall = settings.MaxPerCall,
        ResendFor = TimeSpan.FromSeconds(30),
        TimeProvider = time,
        Veto = async (_, price) => await cap.TryTakeAsync(price) ? null : "The price is over what is left of MaxPerDay.",
    })
    { InnerHandler = enclave.NewPinnedHandler() });
}
