using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Tollgate.Facilitator;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>What the account routes share: finding the caller's account, reading a body, and the form of a reply.</summary>
internal sealed partial class AccountDoor(Front front, AccountBook accounts, WalletTokens tokens, TimeProvider time, ILogger<AccountDoor> logger)
{
    private const int MaxBodyBytes = 4096;

    private static readonly Answer Unavailable = Answer.Error(503, "UNAVAILABLE", "Accounts cannot be reached just now. Try again.").RetryAfter(2);

    /// <exception cref="InputException">The body does not fit.</exception>
    public static async Task<T> ReadAsync<T>(HttpRequest request) => (T)InputReader.Read(await RequestBody.ReadTextAsync(request, MaxBodyBytes), typeof(T));

    public static Answer Reply(JsonObject body)
    {
        var id = Guid.NewGuid().ToString();
        body["requestId"] = id;
        return Answer.Json(200, body).With("X-Request-Id", id);
    }

    public static string? Iso(DateTimeOffset? moment) => moment?.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);

    public Task<IResult> ServeAsync(HttpRequest request, Func<Task<Answer>> work) => front.ServeAsync(request, async () =>
    {
        try
        {
            return await work();
        }
        catch (Exception error) when (error is LedgerUnavailableException or ChainUnavailableException)
        {
            LogLedgerDown(logger, error.Message);
            return Unavailable;
        }
    });

    /// <param name="request">The request.</param>
    /// <param name="work">Gets the caller's account, which is an empty one for a wallet that has no row.</param>
    /// <param name="evenExpired">Leaves the account's deadline for <paramref name="work"/> to judge.</param>
    public Task<IResult> ServeHolderAsync(HttpRequest request, Func<Credential, Account, Task<Answer>> work, bool evenExpired = false) => ServeAsync(request, async () =>
    {
        if (Credential.Of(request) is not { } credential)
        {
            return Credential.Required;
        }

        if (await tokens.CheckAsync(credential, request) is { } refusal)
        {
            return refusal;
        }

        var (account, now) = (await accounts.FindAsync(credential.AccountId), time.GetUtcNow());
        return credential.Admits(evenExpired && account is not null ? account with { ExpiresAt = null } : account, now)
            ? await work(credential, account ?? new Account { Id = credential.AccountId, CreatedAt = now })
            : Credential.Invalid;
    });

    [LoggerMessage(LogLevel.Warning, "A request could not reach its account: {Problem}")]
    private static partial void LogLedgerDown(ILogger logger, string problem);
}
