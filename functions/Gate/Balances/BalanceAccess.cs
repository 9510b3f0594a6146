namespace Tollgate.Gate;

internal sealed class BalanceAccess : Access
{
    private static readonly Admission Missing = new Admission.Missing(
        Answer.Error(401, "KEY_REQUIRED", "This tool is paid from a prepaid balance. POST /api/v1/agents/register gives a key; send it as a Bearer token.")
            .With("WWW-Authenticate", "Bearer"));

    internal override string Description => "a prepaid balance";

    internal override bool Spends => true;

    // Whether the key is good is left to the reservation, which saves a round trip.
    internal override async ValueTask<Admission> AdmitAsync(Visit visit) =>
        (await visit.QuoteAsync()).Price == 0 ? new Admission.Admitted()
        : (visit.Call.Sponsor ?? Credential.Of(visit.Request)) is not { } credential ? Missing
        : await visit.Get<WalletTokens>().CheckAsync(credential, visit.Request) is { } refusal ? new Admission.Refused(refusal)
        : new Admission.Admitted((admitted, input) => admitted.Get<PrepaidCalls>().AnswerAsync(admitted, input, credential)) { Debits = true };
}
