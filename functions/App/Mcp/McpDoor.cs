using Microsoft.AspNetCore.Http;
using ModelContextProtocol;
using ModelContextProtocol.Protocol;
using Tollgate.Gate;
using Tollgate.Ledger;

namespace Tollgate.App;

/// <summary>What both transports do before their work: check the origin, read the message and count it.</summary>
internal sealed class McpDoor(Front front, CallerLimit limit, Catalog catalog, LinkWaits waits, TollgateSettings settings)
{
    private static readonly Answer Accepted = new(202, null, default);

    private readonly Uri? _public = settings.PublicUrl is { } url ? new Uri(url) : null;

    /// <summary>For a request that carries no message.</summary>
    public Task<IResult> EnterAsync(HttpRequest request, Func<Task<IResult>> work) => front.ServeAsync(request, async () => RefuseOrigin(request) ?? await work());

    /// <summary>The message may hold the payment, so it is read before the caller is counted.</summary>
    /// <param name="request">The request.</param>
    /// <param name="costsStorage">Even an unpaid message is written to the ledger, so none may go uncounted.</param>
    /// <param name="work">Answers a JSON-RPC request.</param>
    public Task<IResult> ReceiveAsync(HttpRequest request, bool costsStorage, Func<McpMessage, Task<IResult>> work) =>
        front.ServeAsync(request, async () => RefuseOrigin(request) ?? await ReadAsync(request, costsStorage, work), limited: false);

    private async Task<IResult> ReadAsync(HttpRequest request, bool costsStorage, Func<McpMessage, Task<IResult>> work)
    {
        McpMessage? message;
        McpResponse? response;
        try
        {
            var largest = catalog.Available.Select(listing => listing.Tool.MaxBodyBytes).DefaultIfEmpty().Max();
            message = McpMessage.Read(request, await RequestBody.ReadTextAsync(request, largest + McpMessage.MaxEnvelopeBytes), out response);
            message?.Links = LinkClient.Of(message, settings.Links);
        }
        catch (InputException error)
        {
            return limit.Check(request, priced: false) ?? RpcErrors.Of(error.Status, McpErrorCode.InvalidRequest, error.Message);
        }
        catch (McpProtocolException error)
        {
            return limit.Check(request, priced: false) ?? RpcErrors.Of(400, error.ErrorCode, error.Message);
        }

        await (message?.Request.Method == RequestMethods.ToolsList ? catalog.RefreshAsync() : Task.CompletedTask);

        if (response is not null && settings.Links.Mode is not null)
        {
            return limit.Check(request, priced: false) ?? await NoteAsync(response);
        }

        // A payment id, and a session's list, are looked up in the ledger. New links have limits of their own.
        costsStorage |= message?.Links is { } client && (client.Session is not null || LinkNames.Split(message.Arguments).PaymentId is not null);

        // The handshake and the list lead up to a payment as a quote does, and are counted like one.
        var priced = message?.ToolName is { } name
            ? (await catalog.FindAsync(name))?.QuotesCheaply == true && !(costsStorage && message.Payment is null)
            : !costsStorage;
        return limit.Check(request, priced, message?.Payment) ?? (message is null ? Accepted : await work(message));
    }

    private async Task<Answer> NoteAsync(McpResponse response)
    {
        try
        {
            await waits.NoteAsync(response);
            return Accepted;
        }
        catch (LedgerUnavailableException)
        {
            return RpcErrors.Of(503, McpErrorCode.InternalError, "The reply cannot be passed on just now. Send it again.").RetryAfter(2);
        }
    }

    /// <summary>
    /// A page that rebinds its own name to a private shop sends that name as both Origin and Host. A request to the
    /// public name is not such a one, and any page may make it, as it may call the tools' own routes.
    /// </summary>
    private Answer? RefuseOrigin(HttpRequest request)
    {
        var allowed = request.Headers.Origin.ToString() is not { Length: > 0 } origin
            || (Uri.TryCreate(origin, UriKind.Absolute, out var page) && page.Host.Length > 0 && (page.IsLoopback || IsPublicName(page.IdnHost)))
            || IsPublicName(request.Host.Host);
        return allowed ? null : RpcErrors.Of(403, McpErrorCode.InvalidRequest, "A web page from this origin may call only the shop's public address, which its seller sets in Tollgate__PublicUrl.");
    }

    private bool IsPublicName(string host) => _public is { IsLoopback: false } && _public.IdnHost.Equals(host, StringComparison.OrdinalIgnoreCase);
}
