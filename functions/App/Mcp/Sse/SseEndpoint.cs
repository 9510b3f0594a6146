using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using ModelContextProtocol;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>The HTTP+SSE transport of 2024-11-05. Whichever instance gets a POST does its work, and posts the reply to the stream's mailbox.</summary>
internal sealed partial class SseEndpoint(
    McpDoor door, McpDispatcher dispatcher, SseMailboxes mailboxes, SseSeats seats, TollgateSettings settings, IHostApplicationLifetime host, TimeProvider time, ILogger<SseEndpoint> logger)
{
    public const string SessionParameter = "sessionId";

    private const string Repeat = "If the call carried a payment, repeat it with the same payment; do not sign a new one.";

    private static readonly Answer Full = RpcErrors.Of(
        429, McpErrorCode.InvalidRequest, $"An instance holds {SseSeats.PerInstance} streams, and {SseSeats.PerCaller} for one caller. Close one, or use /mcp, which needs none.").RetryAfter(30);

    public Task<IResult> OpenAsync(HttpRequest request) => door.EnterAsync(request, () => Task.FromResult<IResult>(new Deferred(HoldAsync)));

    public Task<IResult> PostAsync(HttpRequest request) => door.ReceiveAsync(request, costsStorage: true, async message =>
    {
        try
        {
            return await RelayAsync(message, request.Query[SessionParameter].ToString());
        }
        catch (LedgerUnavailableException error)
        {
            LogInterrupted(logger, error.Message);
            return Unavailable(message);
        }
    });

    private static Answer Unavailable(McpMessage? message) =>
        RpcErrors.Of(503, McpErrorCode.InternalError, $"The session cannot be reached just now. {Repeat}", message?.Id).RetryAfter(2);

    private static Answer NoSession(McpMessage message) =>
        RpcErrors.Of(404, McpErrorCode.InvalidRequest, $"This session is unknown or has ended. GET /sse for a new one, or POST to /mcp, which needs none. {Repeat}", message.Id);

    [LoggerMessage(LogLevel.Warning, "An SSE session was interrupted: {Reason}")]
    private static partial void LogInterrupted(ILogger logger, string reason);

    // The POST is accepted only once its reply is in the mailbox, so a client is told of a reply that cannot come.
    private async Task<Answer> RelayAsync(McpMessage message, string session)
    {
        if (!await mailboxes.IsOpenAsync(session))
        {
            return NoSession(message);
        }

        var reply = await dispatcher.AnswerAsync(message);
        if (reply.Json.Length > StoreLimits.MaxBlobBytes)
        {
            return RpcErrors.Of(413, McpErrorCode.InternalError, $"The result is too large for this transport. Make the call at /mcp. {Repeat}", message.Id);
        }

        // Asked before the letter is written, since a client may read its reply and hang up at once.
        if (reply.Call is not null && !await mailboxes.IsOpenAsync(session))
        {
            return NoSession(message);
        }

        await mailboxes.PostAsync(session, reply.Json);
        return new Answer(202, null, default);
    }

    private async Task HoldAsync(HttpContext http)
    {
        var caller = Caller.Of(http.Request, settings.ClientAddressHeader);
        if (!seats.TryTake(caller))
        {
            await Full.ExecuteAsync(http);
            return;
        }

        try
        {
            await StreamAsync(http);
        }
        catch (LedgerUnavailableException error)
        {
            LogInterrupted(logger, error.Message);
            await (http.Response.HasStarted ? Task.CompletedTask : Unavailable(null).ExecuteAsync(http));
        }
        finally
        {
            seats.Release(caller);
        }
    }

    private async Task StreamAsync(HttpContext http)
    {
        var session = await mailboxes.OpenAsync();

        // The timer ends a write to a client that has stopped reading.
        using var expiry = new CancellationTokenSource(SseMailboxes.Lifetime, time);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(expiry.Token, http.RequestAborted, host.ApplicationStopping);
        try
        {
            await new SseStream(mailboxes, session, time).WriteAsync(http, stop.Token);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // This is how most streams end.
        }
        finally
        {
            await mailboxes.CloseAsync(session.Row.Id.Key);
        }
    }
}
