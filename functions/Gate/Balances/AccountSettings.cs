using Tollgate.Facilitator;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>How accounts are opened and funded.</summary>
internal sealed class AccountSettings
{
    private const int MinSecretLength = 32;
    private const decimal DefaultMinimum = 0.01m;
    private const decimal HighestMinimum = 1000;

    /// <summary>New accounts, and new deposit addresses, for each caller. 0 is no limit.</summary>
    public int NewPerMinute { get; init; }

    public DepositKeys DepositKeys { get; init; } = new(null, []);

    /// <summary>Less than this is not worth its gas, and waits at its address for more.</summary>
    public Usd MinimumDeposit { get; init; } = Usd.Covering(DefaultMinimum);

    public static AccountSettings Read(SettingsReader root)
    {
        var (deposits, rateLimit) = (root.Section("Deposits"), root.Section("RateLimit"));
        var (secret, minimum) = (deposits.Text("Secret"), deposits.Number("Minimum") ?? DefaultMinimum);

        // With a comma it could never be listed among the old ones.
        if (secret is not null && (secret.Length < MinSecretLength || secret.Contains(',', StringComparison.Ordinal)))
        {
            deposits.Problem("Secret", $"must have at least {MinSecretLength} characters and no comma. It guards buyers' money; `openssl rand -hex 32` makes a good one.");
        }

        if (minimum is 0 or > HighestMinimum)
        {
            deposits.Problem("Minimum", $"must be above 0 and at most {HighestMinimum} dollars.");
        }

        return new()
        {
            NewPerMinute = (int)(rateLimit.Whole("AccountsPerMinute", 0, int.MaxValue) ?? (rateLimit.Whole("PerMinute", 0, int.MaxValue) == 0 ? 0 : 20)),
            DepositKeys = new(secret, deposits.List("OldSecrets")),
            MinimumDeposit = Usd.Covering(Math.Min(minimum, HighestMinimum)),
        };
    }
}
