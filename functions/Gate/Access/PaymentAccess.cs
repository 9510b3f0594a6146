namespace Tollgate.Gate;

internal sealed class PaymentAccess : Access
{
    internal override string Description => "an x402 payment";

    internal override bool Spends => true;

    internal override async ValueTask<Admission> AdmitAsync(Visit visit)
    {
        var quote = await visit.QuoteAsync();
        return quote.Price == 0 ? new Admission.Admitted()
            : visit.Payment is null ? new Admission.Missing(visit.Get<PaidCalls>().Unpaid(quote, visit))
            : new Admission.Admitted(visit.Get<PaidCalls>().RunAsync);
    }
}
