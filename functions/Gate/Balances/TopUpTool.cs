using System.ComponentModel.DataAnnotations;
using System.Text.Json.Serialization;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

internal sealed record TopUpInput(decimal AmountUsd) : IValidatableObject
{
    public const string Field = "amountUsd";

    private const decimal Least = 0.01m;
    private const decimal Most = 1000;

    // Without trailing zeros, so that 0.050 repeats a request for 0.05.
    [JsonPropertyName(Field)]
    public decimal AmountUsd { get; } = AmountUsd / 1.0000000000000000000000000000m;

    public IEnumerable<ValidationResult> Validate(ValidationContext validationContext) => AmountUsd is >= Least and <= Most && Usd.Covering(AmountUsd).Dollars == AmountUsd
        ? []
        : [new(FormattableString.Invariant($"{Field} must be from {Least} to {Most} dollars, with at most six decimal places, such as \"0.05\"."))];
}

internal sealed record TopUpOutput(string Uuid, [property: JsonPropertyName("creditedUsd")] string CreditedUsd, [property: JsonPropertyName("requestId")] Guid RequestId);

/// <summary>
/// Sells balance, and is in no catalog. The run moves no money: it names the account in the payment's record, and settling makes the credit.
/// The account is part of the request's hash, so whoever copies the payment from the chain has made another request.
/// </summary>
internal sealed class TopUpTool(UnfundedAccounts unfunded) : CallerTool<TopUpInput, TopUpOutput>
{
    public override string Name => "balance_topup";

    public override string Description => "Adds the amount to the prepaid balance of the key that is sent with it.";

    public override decimal Price => 1;

    public override Access Access => Access.AllOf(new HolderAccess(), Access.Payment);

    public override TimeSpan Timeout => TimeSpan.FromSeconds(10);

    public override int MaxBodyBytes => 4096;

    public override TopUpInput Example => new(0.05m);

    public override decimal PriceFor(TopUpInput input, decimal price) => input.AmountUsd;

    public override async Task<TopUpOutput> RunAsync(TopUpInput input, ToolCall toolCall, CancellationToken cancellationToken)
    {
        var id = toolCall.AccountId!;
        toolCall.DepositTo = await unfunded.KeepAsync(id) ? id : throw new ToolException("This account has expired. Register again.", 401);
        return new(AccountNames.Of(id), Usd.Covering(input.AmountUsd).ToString(), Guid.NewGuid());
    }

    /// <summary>Nobody is asked to sign before both the account and the amount are known to be good.</summary>
    private sealed class HolderAccess : Access
    {
        internal override string Description => "an account's key";

        internal override async ValueTask<Admission> AdmitAsync(Visit visit)
        {
            if (Credential.Of(visit.Request) is not { } credential)
            {
                return new Admission.Missing(Credential.Required);
            }

            if (await visit.Get<WalletTokens>().CheckAsync(credential, visit.Request) is { } refusal)
            {
                return new Admission.Refused(refusal);
            }

            if (!credential.Admits(await visit.Get<AccountBook>().FindAsync(credential.AccountId), visit.Get<TimeProvider>().GetUtcNow()))
            {
                return new Admission.Refused(Credential.Invalid);
            }

            var amount = ((TopUpInput)await visit.InputAsync()).AmountUsd;
            if (visit.Get<TollgateSettings>().Facilitator.Networks.Select(network => ToolRules.CheckPrice(amount, network)).OfType<string>().FirstOrDefault() is { } problem)
            {
                throw new InputException(TopUpInput.Field, $"{TopUpInput.Field} {problem}");
            }

            visit.AccountId = credential.AccountId;
            return new Admission.Admitted();
        }
    }
}
