using System.Numerics;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A valid input for a tool, the server's own offer for it, and the buyer's payment. It knows no transport.</summary>
internal sealed class PaidCall(Tool tool, object input, Rail rail, Offer offer, PaymentPayload payload, ToolCall run)
{
    public Tool Tool => tool;

    public object Input => input;

    public Rail Rail => rail;

    public Offer Offer => offer;

    public ToolCall Run => run;

    /// <summary>How long the run may take. One that is paid for afterwards must end while its payment can still be settled.</summary>
    public TimeSpan Timeout => tool.SettleFirst || tool.Timeout < rail.LongestRun ? tool.Timeout : rail.LongestRun;

    public Payment Payment { get; } = run.Payment = Payment.Of(offer, payload);

    /// <summary>Hashes the input as it was understood, so spacing, field order and encoding do not make another request. Another caller does.</summary>
    public string RequestHash { get; } = Convert.ToHexStringLower(SHA256.HashData(
        [.. Encoding.UTF8.GetBytes($"{tool.Name}\n{payload.Identifier}\n{run.Wallet}{run.AccountId}{LicenceOf(run)}"), .. JsonSerializer.SerializeToUtf8Bytes(input, tool.InputType, ToolJson.Options)]));

    /// <summary>It buys a licence, and shows nothing that a reader of the chain could not: no identifier, and no proof of a wallet.</summary>
    public bool CouldBeCopied => run.Licence is { Holder: null } && payload.Identifier is null;

    public string? IdentifierKey { get; } = payload.Identifier is { } id ? IdentifierBook.KeyOf(payload.Authorization.From, id) : null;

    /// <summary>The same request as a repeat of an earlier payment, on the terms that were accepted then.</summary>
    public PaidCall Repeating(Payment earlier, Rail itsRail) => new(
        tool,
        input,
        itsRail,
        itsRail.OfferOf(earlier.Authorization.Value),
        earlier.Into(payload),
        run);

    /// <summary>Whether this is the call that made the record.</summary>
    public bool Made(PaymentRecord record) => record.RequestHash == RequestHash && record.Payment == Payment;

    /// <summary>After the run: how much of an <c>upto</c> payment to take, rounded up to the token's unit. Null for a payment that is taken whole.</summary>
    public Amount? Charge()
    {
        var (units, rest) = BigInteger.DivRem(run.Spent.Micros * BigInteger.Pow(10, rail.Network.Token.Decimals), 1_000_000);
        return Payment.Method == TransferMethod.Upto ? new Amount(BigInteger.Min(rest.IsZero ? units : units + 1, Payment.Authorization.Value.Units)) : null;
    }

    /// <summary>After the run: what of the amount that is <paramref name="taken"/> belongs in a balance, if any.</summary>
    public Credit? Credit(Amount taken)
    {
        var paid = Usd.Worth(taken, rail.Network.Token.Decimals);
        return run.DepositTo is { } account ? new(account, EntryKind.Deposit, paid, "Top-up")
            : paid > run.Spent ? new(Account.IdOfWallet(Payment.Authorization.From.Lower), EntryKind.Refund, paid - run.Spent, $"Paid for {tool.Name}, but not used")
            : null;
    }

    private static string? LicenceOf(ToolCall run) => run.Licence is { } order ? $"\n{order.IdFor(run.Payment!)}\n{order.Terms.Tier}" : null;
}

/// <summary>How a paid call ended.</summary>
internal abstract record CallOutcome
{
    private CallOutcome()
    {
    }

    /// <summary>The payment that this speaks of, as last seen. It is an earlier one than the call's if they share an identifier.</summary>
    public PaymentRecord? Record { get; init; }

    /// <summary>Paid, recorded, and here is the result.</summary>
    public sealed record Delivered(ToolResult Result, Settlement Settlement) : CallOutcome;

    /// <summary>The run cost nothing, so the payment was not collected.</summary>
    public sealed record Free(ToolResult Result) : CallOutcome;

    /// <summary>The payment is no good and nothing was charged. A new one may be offered.</summary>
    public sealed record Refused(Refusal Refusal) : CallOutcome;

    /// <summary>The payment belongs to another request, or its result is no longer kept.</summary>
    public sealed record Spent(Refusal Refusal) : CallOutcome;

    /// <summary>The payment's identifier belongs to another request. Nothing was charged.</summary>
    public sealed record IdentifierTaken : CallOutcome;

    /// <summary>The tool failed. Nothing was charged, unless the tool settles first: then the run is still owed.</summary>
    public sealed record ToolFailed(ToolException Error, Settlement? Settlement) : CallOutcome;

    /// <summary>Not known yet. The same request with the same payment will learn the outcome.</summary>
    public sealed record Pending(TransactionId? Transaction) : CallOutcome;

    /// <summary>The call could not be begun or went no further. The same request with the same payment may be sent again.</summary>
    public sealed record Unavailable : CallOutcome;
}
