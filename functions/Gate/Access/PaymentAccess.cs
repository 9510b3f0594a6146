namespace Tollgate.Gate;

internal sealed class PaymentAccess : Access
{
    /// <summary>Runs a call on its x402 payment.</summary>
    public static readonly CallRun Collect = (visit, input) => visit.Get<PaidCalls>().RunAsync(visit, input);

    internal override string Description => "an x402 payment";

    internal override bool Spends => true;

    internal override async ValueTask<Admission> AdmitAsync(Visit visit)
    {
        var quote = await visit.QuoteAsync();
        return quote.Price == 0 ? new Admission.Admitted()
            : visit.Payment is null ? new Admission.Missing(visit.Get<PaidCalls>().Unpaid(quote, visit))
            : new Admission.Admitted(Collect);
    }
}
