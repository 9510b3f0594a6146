using System.Globalization;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Ledger;
using Tollgate.Protocol;

namespace Tollgate.Gate;

/// <summary>A call that a balance pays for: reserve the quote, run, commit the true cost. A reservation that is never ended lapses.</summary>
internal sealed partial class PrepaidCalls(AccountBook accounts, ProofBook proofs, ToolRunner runner, TimeProvider time, ILogger<PrepaidCalls> logger)
{
    public const string CostHeader = "X-Cost-Usd";
    public const string BalanceHeader = "X-Balance-Remaining-Usd";

    private const long MicrosInCent = 10_000;

    // Time to commit after a run that has used all of its own.
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(2);

    private static readonly Answer Unavailable = Answer.Error(503, "UNAVAILABLE", "The balance cannot be reached just now. Nothing was charged. Try again.").RetryAfter(2);

    /// <summary>Exact, and in whole cents for clients that read only those: the cost rounded up and the balance down.</summary>
    public static Answer WithCost(Answer answer, Usd? cost, Usd? left)
    {
        answer = cost is { } spent ? answer.With(CostHeader, spent.ToString()).With("X-Cost-Usd-Cents", Cents(spent.Micros + MicrosInCent - 1)) : answer;
        return left is { } rest ? answer.With(BalanceHeader, rest.ToString()).With("X-Balance-Remaining-Cents", Cents(rest.Micros)) : answer;

        static string Cents(long micros) => (micros / MicrosInCent).ToString(CultureInfo.InvariantCulture);
    }

    public async Task<Answer> AnswerAsync(Visit visit, object input, Credential credential) =>
        await RunAsync(visit.Tool, input, visit.NewCall((await visit.QuoteAsync()).Price), credential, visit.Buyer);

    /// <exception cref="OperationCanceledException">The buyer has left, and is not charged.</exception>
    public async Task<Answer> RunAsync(Tool tool, object input, ToolCall call, Credential credential, CancellationToken buyer)
    {
        var id = credential.AccountId;
        var reservation = new Reservation(RandomNumberGenerator.GetHexString(16, lowercase: true), Usd.Covering(call.Price), time.GetUtcNow() + tool.Timeout + Margin);
        ToolResult? result = null;
        Answer? delivery = null;
        var mayHold = true;
        try
        {
            if (await ReserveAsync(credential, reservation) is { } refusal)
            {
                mayHold = false;
                return refusal;
            }

            result = await runner.RunAsync(tool, input, call, tool.Timeout, buyer);
            buyer.ThrowIfCancellationRequested();
            delivery = result.Stream is null ? await DeliverAsync(id, reservation, tool, call, result) : await StreamAsync(id, reservation, tool, call, result);
            return delivery ?? Unavailable;
        }
        catch (ToolException error)
        {
            return CallAnswers.ToolFailed(error, "Nothing was charged.");
        }
        catch (LedgerUnavailableException error)
        {
            LogInterrupted(logger, error.Message);
            return Unavailable;
        }
        finally
        {
            if (delivery is null && mayHold)
            {
                await (result?.Stream?.DisposeAsync() ?? default);
                await ReleaseAsync(id, reservation);
            }
        }
    }

    private async Task<Answer?> ReserveAsync(Credential credential, Reservation reservation)
    {
        using var step = Telemetry.Begin("reserve");
        var (result, account) = await accounts.ReserveAsync(credential.AccountId, reservation, account => credential.Admits(account, time.GetUtcNow()));
        var left = account?.AvailableAt(time.GetUtcNow()) ?? default;
        return result switch
        {
            ReserveResult.Reserved => null,
            ReserveResult.NotAdmitted => Credential.Invalid,
            ReserveResult.TooManyInFlight =>
                Answer.Error(429, "RATE_LIMITED", $"This account has {AccountBook.MaxReservations} calls in flight. Wait for some to finish.").RetryAfter(1),

            // No offers: a client that saw them would take this for a request to pay by x402.
            _ => WithCost(Answer.Json(402, new JsonObject
            {
                ["error"] = "insufficient_balance",
                ["code"] = "INSUFFICIENT_BALANCE",
                ["message"] = $"This call can cost up to ${reservation.Amount}, and the balance has ${left} available. POST /api/v1/topup adds to it.",
            }), null, left),
        };
    }

    private async Task<Answer?> DeliverAsync(string id, Reservation reservation, Tool tool, ToolCall call, ToolResult result)
    {
        using var step = Telemetry.Begin("commit");
        var spending = SpendingOf(reservation, tool, call);
        try
        {
            return await EndAsync(id, spending, call) is { } account ? WithCost(Answer.Of(result), call.Spent, account.AvailableAt(time.GetUtcNow())) : null;
        }
        catch (LedgerUnavailableException)
        {
            // The charge may have been written. Withholding the result could charge for nothing, and the money stays reserved meanwhile.
            _ = KeepEndingAsync(id, spending, call);
            return WithCost(Answer.Of(result), call.Spent, null);
        }
    }

    /// <summary>The reservation is made to last as long as a stream may, and ends with it.</summary>
    private async Task<Answer?> StreamAsync(string id, Reservation reservation, Tool tool, ToolCall call, ToolResult result)
    {
        var extended = reservation with { Until = time.GetUtcNow() + OpenStream.Limit + Margin };
        if (await accounts.ExtendAsync(id, extended) is not { } account)
        {
            return null;
        }

        result.Stream!.Ended = async () =>
        {
            var spending = SpendingOf(extended, tool, call);
            try
            {
                await EndAsync(id, spending, call);
            }
            catch (LedgerUnavailableException)
            {
                _ = KeepEndingAsync(id, spending, call);
            }
        };
        return WithCost(Answer.Of(result), null, account.AvailableAt(time.GetUtcNow()));
    }

    private static Spending SpendingOf(Reservation reservation, Tool tool, ToolCall call) =>
        new(reservation, new Entry(reservation.Id, EntryKind.Usage, call.Spent, tool.Name) { Usage = call.Usage });

    private async Task<Account?> EndAsync(string id, Spending spending, ToolCall call)
    {
        var account = await (spending.Entry.Amount == default ? accounts.ReleaseAsync(id, spending.Reservation) : accounts.CommitAsync(id, spending));
        await (account is not null && call.Attestation is { } attestation ? proofs.AddAsync(attestation) : Task.CompletedTask);
        return account;
    }

    private async Task KeepEndingAsync(string id, Spending spending, ToolCall call)
    {
        // Beyond its time too: a lapsed reservation can be committed until another call needs the money.
        while (time.GetUtcNow() < spending.Reservation.Until + OpenStream.Limit)
        {
            try
            {
                await Task.Delay(RetryPause, time);
                await EndAsync(id, spending, call);
                return;
            }
            catch (LedgerUnavailableException error)
            {
                LogInterrupted(logger, error.Message);
            }
        }
    }

    private async Task ReleaseAsync(string id, Reservation reservation)
    {
        try
        {
            await accounts.ReleaseAsync(id, reservation);
        }
        catch (LedgerUnavailableException error)
        {
            // It lapses by itself.
            LogInterrupted(logger, error.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "A prepaid call could not reach its account: {Problem}")]
    private static partial void LogInterrupted(ILogger logger, string problem);
}
